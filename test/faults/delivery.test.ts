import { expect, test } from "vitest";
import { enqueueWrites } from "../../src/store/outbox/outbox.js";
import { startWorld, stateOf, textOf, until } from "../support/world.js";

const SMALL = "qos set batch_01 upper-iops=5000";
/** Its plan does not fit on the card, so it owes an upload. */
const LARGE = "qos set 1-40 upper-iops=5000";
const start = () => startWorld({ arrays: { "prod-1": { volumes: 100 } } });
const owed = (world) => world.service.store.outbox.size();
const files = (world) => world.messages().filter(({ file }) => file);

test.each([
  ["an upload host that answers 503", /^upload/, "down"],
  ["an upload host that hangs", /^upload/, { delayMs: 8000 }],
  ["an unknown error code", /^files\.complete/, { error: "never_seen_before" }],
  ["a rate limit on uploads alone", /^files\./, { retryAfter: 8 }],
])("%s holds up no other message, and the upload arrives later", async (_name, match, effect) => {
  const world = await start();
  const mend = world.slack.faults.add({ match, effect });
  const card = await world.alice.request(LARGE);
  await world.alice.request(SMALL);
  await world.alice.press(card, "Cancel");
  await world.ends(card, "cancelled");
  expect(files(world)).toEqual([]);
  mend();
  await until(async () => (await owed(world)) === 0);
  expect(files(world).map(({ thread_ts }) => thread_ts)).toEqual([card.ts]);
});

test.each(["is_inactive", "never_seen_before"])(
  "edits that fail with %s are each tried, and catch up",
  async (error) => {
    const world = await start();
    const cards = [await world.alice.request(SMALL), await world.alice.request("qos set batch_02 upper-iops=5000")];
    const mend = world.slack.faults.add({ match: /^chat\.update/, effect: { error } });
    for (const card of cards) await world.alice.press(card, "Cancel");
    await until(() => world.slack.calls.some(({ method, body }) => method === "chat.update" && body.includes("CR-2")));
    expect(cards.map(stateOf)).toEqual(["pending", "pending"]);
    mend();
    for (const card of cards) await world.ends(card, "cancelled");
  },
);

test("a reply goes to the channel where there are no threads", async () => {
  const world = await start();
  const card = await world.alice.request(SMALL);
  world.slack.workspace.channel(card.channel).noThreads = true;
  await world.alice.press(card, "Cancel");
  const reply = await until(() => world.messages().find((each) => textOf(each).includes("audit entry")));
  expect([reply.channel, reply.thread_ts]).toEqual([card.channel, undefined]);
});

test.each([
  ["a revoked token", /^(chat|auth)\./, { error: "token_revoked" }],
  ["an outage", /^(chat|auth)\./, "down"],
  ["a read-only channel", /^chat\./, { error: "restricted_action_read_only_channel" }, 4],
])("after %s every message arrives, in order", async (_name, match, effect, times) => {
  const world = await startWorld({ config: { slack: { notify: [] } } });
  const mend = world.slack.faults.add({ match, effect, times });
  const texts = ["one", "two", "three"];
  for (const text of texts) await world.service.store.record({ type: "config_warning", text });
  world.jump(60_000);
  await until(() => world.slack.calls.filter(({ method }) => method === "chat.postMessage").length >= 4);
  mend();
  await until(async () => (await owed(world)) === 0);
  const told = world.messages().flatMap(({ text }) => /^⚠️ (\w+) cc <@U0CAROL>/.exec(text)?.[1] ?? []);
  expect(told).toEqual(texts);
});

test("a letter from a newer release is kept, and holds up no other", async () => {
  const world = await start();
  const outboxMessages = ["C0APPROVALS", "pager:storage"].map((queueName) => ({ queueName, body: { format: 2 } }));
  await world.service.store.transact(async ({ writes }) => writes.push(...outboxMessages.flatMap(enqueueWrites)));
  await world.alice.request(SMALL);
  await until(async () => (await owed(world)) === 2);
});

test("a card in an archived channel that the config has left moves to the new one", async () => {
  const world = await start();
  await world.alice.request(SMALL);
  await world.service.stop();
  world.slack.workspace.channel("C0APPROVALS").archived = true;
  const { store } = await world.start("all", { slack: { channel: "C0CHANGES", notify: [] } });
  await world.alice.ask("cancel CR-1");
  await until(async () => (await store.outbox.size()) === 0);
  await world.ends(
    world.cards().findLast(({ channel }) => channel === "C0CHANGES"),
    "cancelled",
  );
});
