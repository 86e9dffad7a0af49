import { expect, test } from "vitest";
import { buttonsIn } from "../../src/sandbox/slack/member.js";
import { startWorld, textOf, until } from "../support/world.js";

test("a card can be judged from its notification, and none of it is folded", async () => {
  const world = await startWorld();
  const card = await world.alice.request('qos set batch_01 upper-iops=5000 for=2h reason="*slow* `db` & co"');
  expect(card.text).toMatch(/^CR-1 pending approval on `prod-1`: .*batch_01.*5,000/);
  expect(card.text).toMatch(/ · for 2 ?h\w* · asked by <@U0ALICE> · why: `\*slow\* ˋdbˋ &amp; co`$/);
  const sections = card.blocks.filter(({ type }) => type === "section");
  expect(new Set(sections.map(({ expand }) => expand))).toEqual(new Set([true]));
  expect((await world.alice.request("qos set batch_02 upper-iops=5000")).text).toContain("with no end time");
});

test.each(["audit", "requests"])("sharing `%s` names people and mentions nobody", async (command) => {
  const world = await startWorld();
  await world.alice.request("qos set batch_01 upper-iops=5000");
  const answer = await world.bob.read(command);
  expect(textOf(answer)).toContain("<@U0ALICE>");
  await world.bob.press(answer, "Share");
  const shared = await until(() => world.messages().find(({ onlyFor, metadata }) => !onlyFor && !metadata));
  expect(textOf(shared)).toMatch(/`alice`/i);
  expect(JSON.stringify(shared)).not.toContain("<@");
});

test("App Home's button has a value that is not blank, and opens the form", async () => {
  const world = await startWorld();
  await world.alice.openHome();
  const home = await until(() => world.slack.workspace.homes.get("U0ALICE"));
  expect(buttonsIn(home).map(({ value }) => value)).toEqual(["/vsp"]);
  await world.alice.press(home, "Request a change");
  await until(() => world.alice.modal);
});
