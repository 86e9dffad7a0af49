import { lastPollOf } from "../../src/store/watcher-state.js";
import { startWorld, until } from "./world.js";

/** A world whose watcher has had its first look. `looks(n)` waits for n more that began after the call. */
export async function watched(options = {}) {
  const world = await startWorld({ arrays: { a: { model: "B28" } }, config: { watch: { every: "1s" } }, ...options });
  world.slack.rateLimits = undefined;
  const last = () => world.service.store.read(lastPollOf("a"));
  /** Makes the last look a second older, so that nobody sits out the shortest interval that the config allows. */
  const skipInterval = () =>
    world.service.store.transact(async (tx) => {
      const look = await tx.read(lastPollOf("a"));
      if (look) tx.put(lastPollOf("a"), { ...look, endedAt: look.endedAt - 1000 });
    });
  world.looks = async (count = 1) => {
    for (let done = 0; done < count; done++) {
      const from = Date.now();
      await skipInterval();
      await until(async () => {
        const look = await last();
        return look && look.endedAt - look.tookMs > from;
      });
    }
    await until(async () => (await world.service.store.outbox.size()) === 0);
  };
  world.lookOften = async () => {
    await world.service.stop();
    world.service = await world.start("all", { watch: { every: "1s" } });
    await world.looks();
  };
  world.news = () => world.messages().filter((each) => each.channel === "C0CHANGES" && !/CR-\d/.test(each.text));
  await until(last);
  return world;
}
