import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { idOf, labelsOf, startWorld, stateOf, textOf, until } from "../support/world.js";
import { Transcript } from "./render.js";

const start = (config = {}) =>
  startWorld({
    now: "2026-03-02T10:00:00Z",
    config: { limits: { commandsPerMinute: 600, openRequestsPerPerson: 3 }, ...config },
    prepare(stage) {
      stage.slack.rateLimits = undefined;
    },
  });
const shows = (card, text) => until(() => textOf(card).includes(text));
const blockOf = (person, key) => inputsIn(person.modal).find(({ block_id }) => block_id.split("@")[0] === key).block_id;

async function openForm(person, card, label) {
  person.closeModal();
  await person.press(card, label);
  return until(() => person.modal?.submit && person.modal);
}

test("an edit keeps the request, meets the checks of a new one, and voids earlier approvals", async () => {
  const world = await start({ policy: { approvals: { low: 2, high: 2 }, protected: ["payments_db"] } });
  const { alice, bob, carol, dan } = world;
  const stored = () => world.service.store.requests.get("CR-1");
  const transcript = new Transcript();
  const say = async (text, person = alice) => transcript.add(text, await person.read(text));
  const card = await alice.request('qos set batch_01 upper-iops=200 for=1h at=+2h reason="slow database"');
  const { at } = (await stored()).schedule;
  await bob.press(card, "Approve");
  await shows(card, "1 of 2");

  // The plan stays the same here, and only the reason differs.
  const oldCard = structuredClone(card);
  world.jump(10 * MINUTE);
  await say("edit CR-1 reason=<!channel> payments are slow");
  expect(await dan.pressAndRead(oldCard, "Approve")).toContain("Read the new plan");
  expect((await stored()).approvals).toEqual([]);
  expect(at - (await stored()).schedule.at).toBeLessThan(1000);

  await alice.read("edit CR-1 volumes=payments_db");
  expect((await stored()).risk.level).toBe("high");
  await alice.read("edit CR-1 volumes=batch_01 victim=payments_db");
  const { replannedAt } = await stored();
  await say("edit CR-1 upper-iops=300", carol);
  for (const rest of ["", "upper-iops=200", "upper-iops=lots", "uper-iops=1", "batch_02", "reason=", "for="])
    await say(`edit CR-1 ${rest}`.trim());
  await say("edit CR-9 for=1h");
  expect(await stored()).toMatchObject({ risk: { level: "low" }, victim: { label: "payments_db" } });
  expect((await stored()).plan.warnings.join()).not.toContain("CR-1");
  expect((await stored()).replannedAt).toBe(replannedAt);

  await alice.read("edit CR-1 victim= at= upper-iops=2000");
  await shows(card, "2,000");
  await until(() => world.thread(card).includes("`2000`"));
  transcript.add("the thread", world.thread(card).replace(/ \d\d:\d\d(:\d\d)?`/g, " <clock>`"));
  expect(world.thread(card)).toContain("`&lt;!channel&gt; payments are slow`");
  await world.ends(await world.approve(card), "applied");
  expect(world.cards()).toEqual([card]);
  expect((await stored()).temporary.forMs).toBe(HOUR);
  expect(world.volume((await stored()).plan.items[0].subject.volumes[0].id).qos.upperIops).toBe(2000);

  // A follow-up carries the reason, and can be edited although only one may be open.
  const extension = await alice.pressForCard(card, "Extend");
  await alice.read("edit CR-2 for=3h");
  expect(await world.service.store.requests.get("CR-2")).toMatchObject({
    reason: "<!channel> payments are slow",
    temporary: { forMs: 3 * HOUR },
  });
  const keep = await alice.cardFor(await alice.read("keep CR-1"));
  const undo = await alice.request("undo CR-1 reason=it did not help");
  for (const each of [extension, keep, undo])
    expect(textOf(each)).toContain("Original reason: “<!channel> payments are slow”");
  expect(textOf(undo)).toContain("Why: “it did not help”");
  // Alice now has as many open requests as she may.
  expect(await alice.ask("edit CR-4 reason=still no help")).toContain("*CR-4* waits");
  await expect(String(transcript)).toMatchFileSnapshot("edit.txt");
});

test("the Edit form, asking twice for one setting, and Ask again", async () => {
  const world = await start();
  const { alice, bob, carol } = world;
  const stored = (id) => world.service.store.requests.get(id);
  const transcript = new Transcript();
  const card = await alice.request("qos set batch_01 upper-iops=200 for=1h");
  expect(await carol.pressAndRead(card, "Edit")).toContain("Only its requester");

  expect((await openForm(alice, card, "Edit")).title.text).toBe("Edit CR-1");
  await alice.read("edit CR-1 for=2h");
  await alice.submit({ [blockOf(alice, "upper-iops")]: "250" });
  transcript.add("a form that was opened before another edit", ...Object.values(alice.modal.errors));

  await openForm(alice, card, "Edit");
  const volumes = blockOf(alice, "volumes");
  await alice.choose(volumes, { [volumes]: [{ value: "batch_02", text: { type: "plain_text", text: "batch_02" } }] });
  await until(() => textOf(alice.modal).includes("`batch_02`"));
  await alice.submit({ [blockOf(alice, "upper-iops")]: "300" });
  await shows(card, "batch_02");
  expect(await stored("CR-1")).toMatchObject({ temporary: { forMs: 2 * HOUR }, reason: "a test" });
  expect(textOf(card)).toMatch(/→ \W?300\b/);

  expect(labelsOf(await alice.read("qos set batch_02 upper-rate=50 reason=another setting"))).toEqual([]);
  expect(labelsOf(await carol.read("qos set batch_02 upper-iops=900 reason=another person"))).toEqual([]);
  const receipt = await alice.read("qos set batch_02 upper-iops=3000 for=1h reason=a typo");
  await shows(card, "asked again");
  transcript.add("asking again: the older card", /.*asked again.*/.exec(textOf(card))[0]);
  transcript.add("asking again: the end of the receipt", { blocks: receipt.blocks.slice(-2) });
  await alice.read("edit CR-4 volumes=batch_03");
  await until(() => !textOf(card).includes("asked again"));
  await alice.press(receipt, "Cancel CR-1");
  await world.ends(card, "cancelled");

  const rejected = await world.card("CR-4");
  await openForm(bob, rejected, "Reject");
  await bob.submit({});
  await world.ends(rejected, "rejected");
  await openForm(alice, rejected, "Ask again");
  const again = await alice.cardFor(await alice.answerTo(() => alice.submit({})));
  expect(idOf(again)).toBe("CR-5");
  const { command, reason, temporary } = await stored("CR-4");
  expect(await stored("CR-5")).toMatchObject({ command, reason, temporary });

  // An outside change makes the request stale, and an edit makes it pending again.
  world.volume((await stored("CR-5")).plan.items[0].subject.volumes[0].id).qos = { upperIops: 7000 };
  await world.ends(await world.approve(again), "stale");
  await alice.read("edit CR-5 upper-iops=4000");
  await until(() => stateOf(again) === "pending");
  expect(textOf(again)).toContain("7,000");
  world.jump(48 * HOUR);
  await world.ends(again, "expired");
  expect(labelsOf(again)).toEqual(["Ask again"]);
  await expect(String(transcript)).toMatchFileSnapshot("edit-asked-again.txt");
});
