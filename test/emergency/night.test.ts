import { expect, test } from "vitest";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { Transcript } from "../messages/render.js";
import { idOf, labelsOf, stateOf, textOf, until } from "../support/world.js";
import { EMERGENCY, startNight, WEEKEND_ONLY } from "./support.js";

const HOUR = 3_600_000;
const metricsOf = async ({ service }) => (await fetch(`http://127.0.0.1:${service.opsPort}/metrics`)).text();

async function homeOf(world, person) {
  world.slack.workspace.homes.delete(person.id);
  await person.openHome();
  return textOf(await until(() => world.slack.workspace.homes.get(person.id)));
}

test("an emergency skips the window, tells everyone, is lifted with one tap, and stays flagged until reviewed", async () => {
  const world = await startNight(WEEKEND_ONLY);
  const { alice, bob, carol, dan, erin } = world;
  const transcript = new Transcript();
  const receipt = await alice.read('qos set batch_02 upper-iops=2000 for=1h emergency=yes reason="payments is slow"');
  const card = await alice.cardFor(receipt);
  transcript.add("The receipt and the card", receipt, card);
  expect(await bob.pressAndRead(card, "Confirm")).toContain("when its requester confirms it");
  expect(world.writes()).toEqual([]);

  await alice.press(receipt, "Confirm");
  await world.ends(card, "applied");
  expect(world.volume(1051).qos.upperIops).toBe(2000);
  const dms = await Promise.all([bob, carol, dan].map(world.dmTo));
  await until(() => dms.every((dm) => textOf(dm).includes("Reverts <")));
  expect(dms.map(labelsOf)).toEqual(Array(3).fill(["Lift", "Mark reviewed"]));
  transcript.add("An approver's DM", dms[0].text, dms[0]);
  transcript.add("The list", await erin.read("requests unreviewed"));
  expect(await metricsOf(world)).toMatch(/^vsp_emergency_changes_total 1$.*^vsp_unreviewed_emergency_changes 1$/ms);
  transcript.add("A viewer presses Lift", await erin.pressAndRead(card, "Lift"));

  await carol.ask("freeze reason=firmware");
  await dan.press(dms[2], "Lift");
  await until(() => world.thread(card).includes("The limit was lifted"));
  expect(world.volume(1051).qos.upperIops ?? 0).toBe(0);
  await until(() => String(labelsOf(dms[0])) === "Mark reviewed");
  transcript.add("Lifted twice", await bob.ask("lift CR-1"));
  expect(await erin.ask("requests")).toContain("Emergency, not reviewed");
  expect(await homeOf(world, bob)).toMatch(/Emergency changes to review\n.*CR-1.*not reviewed/);

  transcript.add("The review", await bob.ask('review CR-1 reason="the right call"'), await dan.ask("review CR-1"));
  await until(() => labelsOf(card).length === 0 && world.thread(card).includes("has been reviewed"));
  transcript.add(
    "The card and its thread at the end",
    card,
    world.thread(card).replace(/asks for \d+/, "asks for <load>"),
  );
  expect(await erin.ask("requests unreviewed")).toContain("There are none");
  expect(await homeOf(world, bob)).not.toContain("to review");
  expect(await metricsOf(world)).toMatch(/^vsp_unreviewed_emergency_changes 0$/m);

  const { audit } = world.service.store;
  const entries = (await audit.entries(0, await audit.size())).filter(({ request }) => request === "CR-1");
  expect(entries.filter(({ data }) => data?.emergency !== true)).toEqual([]);
  expect(entries.filter(({ type }) => /^(emergency|lifted|reviewed)$/.test(type))).toMatchObject([
    { type: "emergency", by: alice.id },
    { type: "lifted", by: dan.id },
    { type: "reviewed", by: bob.id, reason: "the right call" },
  ]);
  await expect(String(transcript)).toMatchFileSnapshot("../messages/emergency.txt");
});

test("a pending request that fits offers the route to its requester, and the form has it too", async () => {
  const world = await startNight(WEEKEND_ONLY);
  const { alice, bob, dan } = world;
  const OFFER = "Make it an emergency";
  for (const unfit of [
    "batch_03 upper-iops=900",
    "batch_04 upper-iops=900 for=3h",
    "payments_db upper-iops=900 for=1h",
  ])
    expect(labelsOf(await alice.request(`qos set ${unfit}`))).not.toContain(OFFER);
  expect(labelsOf(await dan.request("qos set web_09 upper-iops=900 for=1h"))).not.toContain(OFFER);

  const card = await alice.request("qos set batch_02 upper-iops=900 for=1h");
  const asFirstShown = structuredClone(card);
  expect(await bob.pressAndRead(card, OFFER)).toContain("Only its requester");
  const receipt = await alice.answerTo(() => alice.press(card, OFFER));
  expect(await alice.pressAndRead(asFirstShown, "Approve")).toContain("Read the new plan");
  await alice.press(receipt, "Confirm");
  await world.ends(card, "applied");

  await alice.command("qos set web_10 upper-iops=900 for=1h");
  const field = await until(() => inputsIn(alice.modal).find(({ block_id }) => block_id.startsWith("emergency@")));
  const yes = field.element.options.find(({ value }) => value === "yes");
  const fromForm = await alice.answerTo(() => alice.submit({ [field.block_id]: yes, reason: "slow" }));
  expect(textOf(await alice.cardFor(fromForm))).toContain("Emergency change");
});

test("a freeze holds an emergency, Lift cancels one that is held, and none runs late", async () => {
  const world = await startNight();
  await world.carol.ask("freeze reason=firmware");
  const cards = [];
  for (const volume of ["batch_02", "batch_03"]) {
    const card = await world.askEmergency(`qos set ${volume} upper-iops=900`);
    await world.alice.press(card, "Confirm");
    await until(() => textOf(card).includes("Held by a freeze"));
    cards.push(card);
  }
  await until(() => world.messages().filter(({ channel }) => channel === `D${world.bob.id}`).length === 2);
  expect(await world.refused("qos set batch_02 upper-iops=800")).toContain("CR-1 was an emergency change");
  await world.bob.press(cards[0], "Lift");
  await world.ends(cards[0], "cancelled");
  world.jump(5 * HOUR);
  expect(await world.ends(cards[1], "expired")).toContain("does not run late");
  expect(world.writes()).toEqual([]);
  expect(await world.bob.ask("requests unreviewed")).toContain("There are none");
});

test("with approvals: 1, a high-risk emergency needs one approver and no window", async () => {
  const world = await startNight({ ...WEEKEND_ONLY, emergency: { ...EMERGENCY, approvals: 1 } });
  const card = await world.askEmergency("qos set payments_db upper-iops=90000", world.bob);
  expect(textOf(card)).toMatch(/High risk.*0 of 1 approval/s);
  expect(await world.bob.pressAndRead(card, "Approve")).toContain("your own request");
  expect(await world.dan.ask(`review ${idOf(card)}`)).toContain("needs no review");
  expect(stateOf(card)).toBe("pending");
  await world.dan.press(card, "Approve");
  await world.ends(card, "applied");
  expect(textOf(card)).toContain("not reviewed");
});
