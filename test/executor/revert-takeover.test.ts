import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { startWorld, until } from "../support/world.js";

/** The worker loses its claim straight after it has recorded a problem, as if it had died there. */
function dieAfterProblem(store) {
  const transact = store.transact.bind(store);
  let death: Promise<void> | undefined;
  store.transact = async (work) => {
    await death;
    return transact(work);
  };
  store.onCommit(({ saved }) => {
    const id = saved.find(({ run }) => run?.problems.length > 0)?.id;
    if (!id) return;
    death ??= transact(async (tx) => {
      const request = await tx.request(id);
      tx.save({ request: { ...request, run: { ...request.run, claim: "dead" } }, events: [] });
    });
  });
}

test.each([
  ["its only volume", "batch_01"],
  ["the first of two volumes", "batch_01,batch_02"],
])("a revert that is taken over after the array refused %s says what the array holds", async (_name, volumes) => {
  const world = await startWorld({ config: { worker: { lease: "1s" } } });
  const { store } = world.service;
  const ids = [1050, 1051];
  for (const id of ids) world.volume(id).qos = {};
  await world.change(`qos set ${volumes} upper-iops=2000 for=1h`);
  const failsWith = { messageId: "KART30000-E", message: "No." };
  world.array.faults.add({ match: /^POST \S+set-qos/, times: 1, effect: { job: { failsWith } } });
  dieAfterProblem(store);
  world.jump(HOUR);

  const entries = () => store.audit.entries(0, 99);
  const ending = await until(async () => (await entries()).find(({ type }) => type === "needs_attention"));
  expect((await entries()).map(({ type }) => type)).toContain("resumed");
  expect(ending.text.match(/`\w+`(?=[^.]* could not be reverted)/g)).toEqual(["`batch_01`"]);
  expect(ids.map((id) => world.volume(id).qos.upperIops ?? 0)).toEqual([2000, 0]);
});
