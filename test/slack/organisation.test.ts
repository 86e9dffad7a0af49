import { expect, test } from "vitest";
import { inputsIn, Member } from "../../src/sandbox/slack/member.js";
import { startWorld, textOf, until } from "../support/world.js";

const onGrid = ({ slack }) => slack.workspace.joinGrid();
const choice = (value) => ({ value, text: { type: "plain_text", text: value } });
const fieldsOf = (person, key) =>
  person.modal ? inputsIn(person.modal).filter(({ block_id }) => block_id.split("@")[0] === key) : [];
const fieldOf = (person, key) => until(() => fieldsOf(person, key)[0]);
const callsOf = ({ slack }, name) => slack.calls.filter(({ method }) => method === name);

async function helpFor(world, id) {
  await new Member(world.slack, id).command("help");
  return textOf(await until(() => world.messages().find(({ onlyFor }) => onlyFor === id)));
}

test("on Enterprise Grid our workspace's members get in by every way, and nobody else does", async () => {
  const world = await startWorld({ prepare: onGrid });
  const { alice } = world;
  for (const id of ["U0ALICE", "U0BOB", "U0CAROL", "U0DAN"]) expect(await helpFor(world, id)).toContain("qos");
  for (const id of ["U0OLGA", "U0SAM"]) expect(await helpFor(world, id)).toContain("Only members");
  expect(await helpFor(world, "U0GUS")).toContain("Guests");

  await alice.command("qos set batch_01 upper-iops=2000");
  const { block_id } = await fieldOf(alice, "volumes");
  await until(async () => (await alice.suggest(block_id, "batch_01"))[0].value === "00:04:1A");
  const card = await alice.cardFor(await alice.answerTo(() => alice.submit({ reason: "slow" })));
  expect(await world.olga.pressAndRead(card, "Approve")).toContain("Only members");
  await world.dan.openHome();
  expect(textOf(await until(() => world.slack.workspace.homes.get("U0DAN")))).toContain("CR-1");
  await world.ends(await world.approve(card), "applied");
});

test("slack.teams admits a sibling workspace, whatever its member's team id", async () => {
  const world = await startWorld({ prepare: onGrid, config: { slack: { teams: ["T0SIBLING"] } } });
  world.slack.workspace.user("U0SAM").team = null;
  expect(await helpFor(world, "U0SAM")).toContain("qos");
  expect(await helpFor(world, "U0OLGA")).toContain("Only members");
});

test.each([
  ["in order", 1],
  ["out of order", 600],
])("the later of two quick choices wins, when Slack takes the updates %s", async (_order, delayMs) => {
  const world = await startWorld();
  const { alice, slack } = world;
  await alice.command("");
  await fieldOf(alice, "command");
  const seen = alice.modal;
  slack.faults.add({ match: /views.update/, times: 1, effect: { delayMs } });
  await alice.choose("command", { command: choice("qos set") });
  await until(() => callsOf(world, "views.update").length === 2);
  // Her client has not drawn the first update yet.
  const late = Object.create(slack, {
    workspace: { value: { modals: new Map([[alice.id, seen]]), user: (id) => slack.workspace.user(id) } },
  });
  await new Member(late, alice.id).choose("command", { command: choice("spm set") });
  await until(() => callsOf(world, "views.update").length >= 3);
  await world.service.stop();
  expect([fieldsOf(alice, "host").length, fieldsOf(alice, "lower-iops").length]).toEqual([1, 0]);
});

test("slow look-ups cost no form its trigger, and a refusal ends the wait", async () => {
  const world = await startWorld();
  const card = await world.alice.request("qos set batch_01 upper-iops=2000");
  world.slack.faults.add({ match: /^users.info/, effect: { delayMs: 3100 } });
  await Promise.all([world.carol.command("qos set"), world.dan.press(card, "Reject"), world.erin.command("qos set")]);
  await fieldOf(world.carol, "volumes");
  await fieldOf(world.dan, "reason");
  await until(() => textOf(world.erin.modal).includes("need the requester role"));
});

test("a volume list that is too long for one field arrives whole", async () => {
  const world = await startWorld({
    arrays: { "prod-1": { volumes: 3000 } },
    config: { limits: { objectsPerRequest: 400 } },
  });
  const { alice } = world;
  const labels = [...world.array.state.ldevs.values()]
    .map(({ label }) => label)
    .filter((label) => label?.startsWith("vol_"))
    .slice(0, 320);
  await alice.command(`qos set ${labels} upper-iops=2000`);
  await fieldOf(alice, "reason");
  expect(fieldsOf(alice, "volumes")).toHaveLength(2);
  await alice.submit({ reason: "many" });
  expect(alice.modal?.errors).toBeUndefined();
  await world.card("CR-1");
  expect((await world.service.store.requests.get("CR-1")).plan.items).toHaveLength(320);
});

test("a form whose update fails is tried again, and else says so", async () => {
  const { alice, slack } = await startWorld();
  slack.faults.add({ match: /views.update/, times: 1, effect: "down" });
  await alice.command("qos set");
  await fieldOf(alice, "volumes");
  alice.closeModal();
  slack.faults.add({ match: /views.update/, times: 1, effect: { error: "invalid_arguments" } });
  expect(await alice.ask("")).toContain("could not show the form");
  await until(() => textOf(alice.modal).includes("could not show the form"));
});

test("an answer whose response URL hangs comes as a direct message", async () => {
  const { erin, slack } = await startWorld();
  slack.faults.add({ match: /^respond/, effect: "hang" });
  expect((await erin.read("help")).channel).toBe("DU0ERIN");
});

test.each(["invalid_auth", "token_revoked"])(
  "an app token that meets %s makes the bot unready, and a limit still lifts",
  async (error) => {
    const world = await startWorld();
    const before = structuredClone(world.volume(1050));
    await world.change("qos set batch_01 upper-iops=2000 for=1h");
    const mend = world.slack.faults.add({ match: /connections.open/, effect: { error } });
    world.slack.link.dropSockets();
    await until(() => world.logs.some((line) => line.includes(`slack.appToken: Slack refuses it (${error}). Use`)));
    const readiness = async () => (await fetch(`http://127.0.0.1:${world.service.opsPort}/readyz`)).status;
    expect(await readiness()).toBe(503);
    world.jump(3_600_000);
    await until(() => world.writes().length === 2);
    await until(() => JSON.stringify(world.volume(1050)) === JSON.stringify(before));
    mend();
    await until(async () => (await readiness()) === 200);
  },
);

test("the answer to a click stays in the click's thread", async () => {
  const world = await startWorld();
  const card = await world.change("qos set batch_01 upper-iops=2000");
  const reply = world.messages().find(({ thread_ts }) => thread_ts === card.ts);
  const click = (place) =>
    world.erin.answerTo(() => world.erin.click(place, { action_id: "request.undo", value: "CR-1" }));
  expect((await click(reply)).thread_ts).toBe(card.ts);
  // Slack gives a message that has replies its own ts as thread_ts.
  expect((await click({ ...card, thread_ts: card.ts })).thread_ts).toBeUndefined();
});

test("Share reaches the channel even if a private response URL can't, or says why not", async () => {
  const world = await startWorld();
  const { erin, slack } = world;
  slack.worstCase = true;
  const answer = await erin.read("volume batch_01");
  await erin.press(answer, "Share");
  const shared = await until(() => world.messages().find(({ onlyFor }) => !onlyFor));
  expect([shared.channel, textOf(shared)]).toEqual([
    "C0APPROVALS",
    expect.stringMatching(/batch_01.*Shared by `Erin`/s),
  ]);
  slack.workspace.channel("C0APPROVALS").botIsMember = false;
  await erin.press(answer, "Share");
  await until(() => world.messages().some((each) => each.onlyFor && textOf(each).includes("/invite")));
});
