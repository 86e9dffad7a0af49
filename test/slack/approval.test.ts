import { expect, test } from "vitest";
import { buttonsIn } from "../../src/sandbox/slack/member.js";
import { labelsOf, startWorld, stateOf, textOf, until } from "../support/world.js";

const LIMIT = "qos set batch_01 upper-iops=2000";

test("nobody but another, entitled, full member approves", async () => {
  const world = await startWorld({ config: { access: { approvers: ["U0BOB", "U0GUS", "U0OLGA", "S0STORAGE"] } } });
  const card = await world.bob.request(LIMIT);
  expect(labelsOf(card)).toEqual(["Approve", "Reject", "Edit", "Cancel"]);
  expect(await world.bob.pressAndRead(card, "Approve")).toContain("your own request");
  expect(await world.alice.pressAndRead(card, "Approve")).toContain("need the approver role");
  expect(await world.gus.pressAndRead(card, "Approve")).toContain("Guests can't");
  expect(await world.olga.pressAndRead(card, "Approve")).toContain("Only members of this workspace");
  expect([stateOf(card), world.writes()]).toEqual(["pending", []]);
  await world.dan.press(card, "Approve");
  await world.ends(card, "applied");
});

test("viewers only look, and by default nobody even does that", async () => {
  const world = await startWorld();
  expect(await world.erin.ask(`${LIMIT} reason=x`)).toContain("need the requester role");
  expect(await world.erin.ask("help")).not.toContain("qos set");
  expect(await world.alice.ask("help")).toContain("qos set VOLUMES");
  expect(await world.alice.ask("help qos set")).toContain("100 to 2,147,483,647");
  expect(await world.gus.ask("arrays")).toContain("Guests can't");
  const closed = await startWorld({ config: { access: { viewers: [] } } });
  expect(await closed.erin.ask("arrays")).toContain("need the viewer role");
});

test("ten clicks at once, from two approvers, make one write", async () => {
  const world = await startWorld();
  const card = await world.alice.request(LIMIT);
  const [approve] = buttonsIn(card);
  await Promise.all(Array.from({ length: 10 }, (_, index) => (index % 2 ? world.bob : world.dan).click(card, approve)));
  await world.ends(card, "applied");
  await until(() => world.messages().filter((each) => /is already/.test(each.text)).length === 9);
  expect(world.writes()).toHaveLength(1);
});

test("Reject may carry a reason", async () => {
  const world = await startWorld();
  for (const reason of ["too low", ""]) {
    const card = await world.alice.request(LIMIT);
    await world.bob.press(card, "Reject");
    await until(() => world.bob.modal);
    await world.bob.submit({ reason });
    expect(await world.ends(card, "rejected")).toMatch(
      new RegExp(`by <@U0BOB>: CR-\\d, asked by <@U0ALICE>.*${reason}`, "s"),
    );
    expect(labelsOf(card)).toEqual(["Ask again"]);
  }
  expect(world.writes()).toEqual([]);
});

test("a request is cancelled by its requester or an admin, and by nobody else", async () => {
  const world = await startWorld();
  const [first, second] = [await world.alice.request(LIMIT), await world.alice.request(LIMIT)];
  expect(await world.bob.pressAndRead(first, "Cancel")).toContain("need the admin role");
  expect(await world.alice.ask("cancel cr-1")).toContain("is cancelled");
  await world.carol.press(second, "Cancel");
  for (const card of [first, second]) await world.ends(card, "cancelled");
  expect(await world.alice.ask("cancel CR-1")).toContain("already cancelled");
  expect(await world.alice.ask("show CR-9")).toContain("no request CR-9");
  expect(await world.erin.ask("show 2")).toContain("Cancelled by <@U0CAROL>");
  expect(await world.alice.ask("requests mine")).toMatch(/CR-2.*CR-1/s);
  expect(await world.alice.ask("requests pending")).toContain("There are none");
});

test("where policy asks for no approver, the requester confirms", async () => {
  const world = await startWorld({ config: { policy: { approvals: { low: 0 } } } });
  const card = await world.alice.request(LIMIT);
  expect(await world.bob.pressAndRead(card, "Confirm")).toContain("its requester confirms");
  await world.alice.press(card, "Confirm");
  await world.ends(card, "applied");
});

test("markup in a reason or a label stays text everywhere", async () => {
  const world = await startWorld();
  world.volume(1050).label = "<!here>`*x";
  const card = await world.change('qos set 1050 upper-iops=500 reason="&lt;!channel&gt; *now*"');
  expect(textOf(card)).toContain("Why: “<!channel> *now*”");
  await until(() => world.feed().length > 0);
  for (const command of ["show CR-1", "requests", "&lt;!channel&gt;"]) await world.alice.ask(command);
  // Slack shows plain text as it is, and never shows a button's value.
  const live = JSON.stringify(world.messages(), (_key, value) => {
    if (value?.type === "button") return { ...value, value: undefined };
    return value?.type === "plain_text" ? undefined : value;
  });
  expect(live).not.toMatch(/<!(channel|here)/);
});

test("a read is private until it is shared", async () => {
  const world = await startWorld();
  const answer = await world.erin.read("arrays");
  expect(textOf(answer)).toMatch(/VSP G900 · serial 412345 · firmware 88-08-10\/00 · reachable/);
  await world.erin.press(answer, "Share");
  expect(textOf(await until(() => world.messages().find((each) => !each.onlyFor)))).toContain("VSP G900");
});
