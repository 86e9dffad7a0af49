import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { limit } from "../support/temporary.js";
import { idOf, startWorld, stateOf, textOf, until } from "../support/world.js";
import { Transcript } from "./render.js";

const WRITE = /set-qos/;
const failsWith = { messageId: "KART30000-E", message: "An error occurred in the storage system." };

async function start() {
  const world = await startWorld({
    now: "2026-03-02T10:00:00Z",
    prepare: ({ slack }) => Object.assign(slack, { rateLimits: undefined }),
    config: {
      limits: { commandsPerMinute: 600 },
      watch: { effectAfter: "30d" },
      worker: { lease: "2s", maxWait: "30m" },
    },
  });
  const transcript = new Transcript();
  const stored = (card) => world.service.store.requests.get(idOf(card));
  return {
    world,
    transcript,
    stored,
    result: async (heading, card) => transcript.add(heading, (await stored(card)).outcome.text),
  };
}

test("the waits and failures of a run read as stored", async () => {
  const { world, transcript, stored, result } = await start();
  const withFault = async (heading, rule, command, state) => {
    const mend = world.array.faults.add({ match: WRITE, ...rule });
    const card = await world.change(command, state);
    await result(heading, card);
    mend();
    return card;
  };
  const refusal = { job: { failsWith } };
  const both = "qos set batch_01,batch_02 upper-iops=2000";
  await withFault("The first write is refused", { effect: refusal }, both, "failed");
  await withFault("A later write is refused", { effect: refusal, after: 1, times: 1 }, both, "rolled_back");
  await withFault("A job ends as Unknown", { effect: { job: { endsUnknown: "undone" } } }, both, "failed");
  const unfinished = await withFault(
    "The rollback is refused too",
    { effect: refusal, after: 1 },
    `${both} for=1h`,
    "needs_attention",
  );
  await world.carol.ask(`recheck ${idOf(unfinished)}`);
  await until(() => textOf(unfinished).includes("neither"));
  await result("Checked again, with the change half made", unfinished);
  world.volume(1050).qos.upperIops = 20_000;
  await world.carol.ask(`recheck ${idOf(unfinished)}`);
  await until(() => stateOf(unfinished) === "rolled_back");
  await result("Checked again, after a repair by hand", unfinished);

  const stale = await world.alice.request(limit(2000));
  world.volume(1050).qos.upperIops = 7000;
  await world.ends(await world.approve(stale), "stale");
  await result("Someone else changed the volume first", stale);

  const waiting = await world.alice.request(limit(2000));
  const mend = world.array.faults.add({ effect: "html-500" });
  await world.approve(waiting);
  const isWait = ({ thread_ts, text }) => thread_ts === waiting.ts && text.includes("keep trying");
  transcript.add("The array does not answer", await until(() => world.messages().find(isWait)));
  await until(async () => (await stored(waiting)).run.waiting);
  world.jump(HOUR);
  await world.ends(waiting, "failed");
  await result("The wait is over", waiting);
  mend();

  Object.defineProperty(world.volume(1050), "qos", { get: () => ({ upperIops: 20_000 }), set: () => undefined });
  await result("The job succeeds without effect", await world.change(`${both} for=1h`, "needs_attention"));
  await expect(String(transcript)).toMatchFileSnapshot("results.txt");
});

test("the ends of a temporary change read as stored", async () => {
  const { world, transcript, stored } = await start();
  const revert = async (heading, command, meanwhile = () => undefined, state = "applied") => {
    const card = await world.change(`qos set ${command} for=1h`);
    meanwhile();
    world.jump(HOUR);
    const revertCard = await world.card(`CR-${Number(idOf(card).slice("CR-".length)) + 1}`);
    await world.ends(revertCard, state);
    const [original, { outcome }] = [await stored(card), await stored(revertCard)];
    transcript.add(heading, `Original thread: ${original.temporary.revertNote}`, `The revert: ${outcome.text}`);
  };
  const setByHand = (id, qos) => () => Object.assign(world.volume(id).qos, qos);
  await revert("A new limit", "batch_02 upper-iops=2000");
  await revert("Volumes with different old limits", "batch_01,batch_02 upper-iops=2000");
  await revert("A limit that was raised", "batch_01 upper-iops=40k");
  await revert(
    "Someone added an alert time",
    "batch_02 upper-iops=500",
    setByHand(1051, { upperAlertAllowableTime: 30 }),
  );
  await revert("Someone changed one volume", "batch_01,batch_02 upper-iops=2000", setByHand(1050, { upperIops: 7000 }));
  await revert("Someone changed the only volume", "batch_01 upper-iops=2000", setByHand(1050, { upperIops: 9000 }));
  await revert(
    "The old value is no longer allowed",
    "batch_01 upper-iops=40k",
    setByHand(1050, { lowerIops: 30_000 }),
    "needs_attention",
  );
  await expect(String(transcript)).toMatchFileSnapshot("results-reverts.txt");
});
