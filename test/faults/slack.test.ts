import { expect, test } from "vitest";
import { startWorld, stateOf, textOf, until } from "../support/world.js";

const limit = (value) => `qos set batch_01 upper-iops=${value}`;

test.each([
  ["down", "down"],
  ["slow", { delayMs: 700 }],
  ["answering 429", { retryAfter: 1 }],
])("with Slack %s the changes go on, and the messages arrive later, in order", async (_name, effect) => {
  const world = await startWorld();
  const cards = [await world.alice.request(limit(500)), await world.alice.request("qos set batch_02 upper-iops=600")];
  const mend = world.slack.faults.add({ match: /^chat\./, effect });
  for (const [index, card] of cards.entries()) {
    await world.approve(card);
    await until(async () => (await world.service.store.requests.get(`CR-${index + 1}`)).state === "applied");
  }
  mend();
  for (const card of cards) await world.ends(card, "applied");
  await until(() => world.feed().length === 2);
  expect([world.feed().join(), world.writes().length]).toEqual([expect.stringMatching(/CR-1.*CR-2/), 2]);
});

test("a command that is delivered twice makes one request", async () => {
  const world = await startWorld();
  const payload = world.alice.commandPayload(`${limit(500)} reason=x`);
  await Promise.all([1, 2].map(() => world.slack.link.send("slash_commands", payload)));
  await world.ends(await world.approve(await world.card("CR-1")), "applied");
  expect(await world.alice.ask("requests")).not.toContain("CR-2");
});

test("a dropped socket is opened again", async () => {
  const world = await startWorld();
  const card = await world.alice.request(limit(500));
  world.slack.link.dropSockets();
  await until(() => world.slack.link.connections === 0);
  await until(() => world.slack.link.connections === 1);
  await world.ends(await world.approve(card), "applied");
});

test("a deleted card is posted again, and the result is still told", async () => {
  const world = await startWorld();
  const card = await world.alice.request(limit(500));
  world.slack.workspace.messages.delete(card.ts);
  await world.approve(card);
  // Two lanes may each post it, and then the earlier card is taken down. So this judges once all is delivered.
  const { requests, outbox } = world.service.store;
  await until(async () => (await requests.get("CR-1")).state === "applied" && (await outbox.size()) === 0);
  const results = world.messages().filter((each) => /Applied.*CR-1.*audit entry/s.test(textOf(each)));
  expect([world.cards().map(stateOf), results.map(({ channel }) => channel)]).toEqual([["applied"], ["C0APPROVALS"]]);
});

test("once a wrong channel is corrected, its waiting card arrives; one that is out of reach moves", async () => {
  const world = await startWorld({ config: { slack: { channel: "C0NOPE" } } });
  await world.alice.ask('qos set batch_01 upper-iops=2000 reason="a test"');
  await world.service.stop();
  const second = await world.start("all", { slack: { channel: "C0CHANGES" } });
  const card = await world.card("CR-1");
  expect(card.channel).toBe("C0CHANGES");
  await until(async () => (await second.store.outbox.size()) === 0);

  await second.stop();
  world.slack.workspace.channels[1].botIsMember = false;
  const third = await world.start("all", { slack: { channel: "C0APPROVALS", notify: [] } });
  await world.alice.ask("cancel CR-1");
  await until(async () => (await third.store.outbox.size()) === 0);
  await world.ends(
    world.cards().findLast(({ channel }) => channel === "C0APPROVALS"),
    "cancelled",
  );
});

test("a channel that the bot was removed from holds up no other, and catches up", async () => {
  const world = await startWorld();
  const [approvals] = world.slack.workspace.channels;
  const card = await world.alice.request(limit(500));
  approvals.botIsMember = false;
  await world.approve(card);
  await until(() => world.feed().length === 1);
  expect([stateOf(card), world.thread(card)]).toEqual(["pending", ""]);
  approvals.botIsMember = true;
  await world.ends(card, "applied");
});

test("past a limit comes a clear refusal", async () => {
  const limits = { objectsPerRequest: 3, openRequestsPerPerson: 1, commandsPerMinute: 5, replyMegabytes: 1 };
  const world = await startWorld({ config: { limits } });
  expect(await world.alice.ask("qos set 0-65279 upper-iops=500 reason=x")).toContain(
    "33 objects, and one request takes at most 3",
  );
  expect(await world.alice.ask("qos set web_* upper-iops=500 reason=x")).toContain("16 objects");
  await world.alice.request(limit(500));
  expect(await world.alice.ask(`${limit(600)} reason=x`)).toContain("which is the limit");
  await world.alice.ask("help");
  expect(await world.alice.ask("help")).toContain("more than 5 commands in a minute");
  world.volume(1050).label = "x".repeat(2_000_000);
  expect(await world.erin.ask("qos show 1050")).toContain("reply is over 1 MB");
});

test("forged button values and form metadata gain nothing", async () => {
  const world = await startWorld();
  const card = await world.alice.request(limit(500));
  const forge = async (person, action_id, value) =>
    textOf(await person.answerTo(() => person.click(card, { action_id, value })));
  const { token } = await world.service.store.requests.get("CR-1");
  expect(await forge(world.bob, "request.approve", `CR-1 0000 token:${token}`)).toContain("planned again");
  expect(await forge(world.bob, "request.approve", "../meta")).toContain("not a request id");
  expect(await forge(world.erin, "command.run#0", "freeze")).toContain("need the admin role");
  expect(await forge(world.alice, "command.share#0", `${limit(700)} reason=x`)).toContain(
    "Only the answer to a command that looks something up",
  );
  expect(await forge(world.erin, "request.undo", `CR-1 token:${token}`)).toContain("need the requester role");

  const { modals } = world.slack.workspace;
  modals.set("U0ERIN", {
    id: "V1",
    type: "modal",
    blocks: [],
    callback_id: "request.reject-form",
    private_metadata: `CR-1 token:${token}`,
  });
  expect(textOf(await world.erin.answerTo(() => world.erin.submit({})))).toContain("need the approver role");
  modals.set("U0ALICE", {
    id: "V2",
    type: "modal",
    blocks: [],
    callback_id: "change-form",
    private_metadata: '{"command":"freeze"}',
  });
  await world.alice.submit({});
  expect(world.alice.modal.errors).toEqual({ command: "Choose what to change." });
  expect([stateOf(card), world.cards().length, world.feed()]).toEqual(["pending", 1, []]);
});
