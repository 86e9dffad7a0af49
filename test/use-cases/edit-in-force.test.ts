import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { buttonsIn, inputsIn } from "../../src/sandbox/slack/member.js";
import { Transcript } from "../messages/render.js";
import { idOf, startWorld, stateOf, textOf, until } from "../support/world.js";

async function start(options = {}) {
  const world = await startWorld({
    now: "2026-03-02T10:00:00Z",
    config: { limits: { commandsPerMinute: 600 }, policy: { emergency: { who: ["U0ALICE"], approvals: 0 } } },
    prepare(stage) {
      stage.slack.rateLimits = undefined;
    },
    ...options,
  });
  const transcript = new Transcript();
  const stored = (id) => world.service.store.requests.get(id);
  return Object.assign(world, {
    transcript,
    stored,
    endOf: async (card) => (await stored(idOf(card))).temporary.revert?.at,
    iops: (id = 1050) => world.volume(id).qos.upperIops,
    say: async (text, person = world.alice) => transcript.add(text, await person.read(text)),
    edit: async (text, person = world.alice) => person.cardFor(await person.read(`edit ${text}`)),
    apply: async (card) => world.ends(await world.approve(card), "applied"),
    async emergency(text) {
      const card = await world.alice.request(`${text} emergency=yes`);
      await world.alice.click(card, buttonsIn(card)[0]);
      await world.ends(card, "applied");
      return card;
    },
  });
}

test("the edit of a limit in force keeps its end, its victim and its ticket, and takes its place", async () => {
  const world = await start();
  const { alice, carol, say, edit, apply, stored, endOf, iops, transcript } = world;
  await world.change("qos set batch_01 upper-iops=9000 for=1d");
  const limit = await world.change(
    "qos set batch_01 upper-iops=500 upper-rate=50 for=1h victim=payments_db auto-lift=off ticket=INC1",
  );
  const end = await endOf(limit);
  for (const rest of ["upper-iops=500", "for=", "upper-rate=", "volumes=batch_02", "at=+5m", "emergency=yes"])
    await say(`edit CR-2 ${rest}`);
  await say("edit CR-1 upper-iops=8000");

  const edited = await edit("CR-2 upper-iops=800", carol);
  await say("edit CR-2 upper-iops=900");
  await carol.read("edit CR-3 upper-iops=850");
  world.jump(20 * MINUTE);
  await until(() => textOf(edited).includes("850"));
  expect(textOf(edited)).toMatch(/Edits CR-2.*It still reverts.*This takes the place of CR-2/s);
  await apply(edited);
  expect([iops(), await endOf(edited), await endOf(limit)]).toEqual([850, end, undefined]);
  expect(await stored("CR-3")).toMatchObject({ ticket: "INC1", victim: { label: "payments_db", autoLift: false } });

  // By the form. The first id goes on standing for the limit, through extensions and edits.
  const extension = await world.follow(edited, "Extend");
  await alice.press(await alice.read("edit CR-2"), "Edit");
  await until(() => alice.modal?.submit);
  const blockOf = (key) => inputsIn(alice.modal).find(({ block_id }) => block_id.startsWith(`${key}@`))?.block_id;
  expect([textOf(alice.modal).includes("CR-4 is in force"), blockOf("during")]).toEqual([true, undefined]);
  const extendedEnd = await endOf(extension);
  const again = await alice.cardFor(await alice.answerTo(() => alice.submit({ [blockOf("upper-iops")]: "600" })));
  await apply(again);
  expect([iops(), await endOf(again)]).toEqual([600, extendedEnd]);

  const longer = await edit("CR-5 for=5h");
  await apply(longer);
  expect(Math.round(((await endOf(longer)) - world.clock()) / MINUTE)).toBe(300);
  await world.change("undo CR-2");
  expect(world.volume(1050).qos).toMatchObject({ upperIops: 9000 });
  expect(world.volume(1050).qos.upperTransferRate).not.toBe(50);
  await expect(String(transcript)).toMatchFileSnapshot("../messages/edit-in-force.txt");
});

test("an edit follows its change's end, expires with it, and never comes back as a permanent change", async () => {
  const world = await start();
  const { alice, edit, stored, endOf } = world;
  const limit = await alice.request("qos set batch_01 upper-iops=500 for=1h");
  await alice.press(limit, "Edit");
  await until(() => alice.modal?.submit);
  await world.apply(limit);
  await alice.submit({ reason: "too late" });
  expect(alice.modal.errors.reason).toContain("has changed since you began");
  alice.closeModal();
  const edited = await edit("CR-1 upper-iops=800");
  const extension = await world.follow(limit, "Extend");
  await world.ends(edited, "stale");
  await alice.press(edited, "Plan again");
  await until(() => stateOf(edited) === "pending");
  expect((await stored("CR-2")).origin).toMatchObject({ of: "CR-3", newRevertAt: await endOf(extension) });

  world.jump(2 * HOUR);
  await until(() => world.iops() === 20_000 && stateOf(edited) === "expired");
  await alice.press(edited, "Ask again");
  await until(() => alice.modal?.submit);
  const again = await alice.cardFor(await alice.answerTo(() => alice.submit({})));
  expect((await stored(idOf(again))).temporary.forMs).toBeGreaterThan(HOUR);
});

test("an emergency is edited once it is reviewed, a period for its own time, and a new group as it stands", async () => {
  const world = await start({ arrays: { a: { model: "B28" } } });
  const { alice, bob, edit, apply, endOf, iops } = world;
  await world.emergency("qos set batch_01 upper-iops=500 for=1h");
  expect(await alice.ask("edit CR-1 upper-iops=100")).toContain("until it has been reviewed");
  await bob.read("review CR-1");
  const edited = await edit("CR-1 upper-iops=100");
  expect(await world.stored("CR-2")).toMatchObject({ quorum: 1 });
  await apply(edited);

  await world.change("qos-group create 7 batch_03 upper-iops=5000 for=1h");
  await apply(await edit("CR-3 upper-iops=8000"));

  const permanent = iops(1051);
  await world.approve(await alice.request('qos set batch_02 upper-iops=700 during="daily 08:00-12:00" zone=UTC'));
  await until(async () => (await world.stored("CR-6")).state === "applied");
  expect(await alice.ask("edit CR-5 upper-iops=900")).toContain("`edit CR-6`");
  const today = await edit("CR-6 upper-iops=900");
  await apply(today);
  expect([iops(1051), await endOf(today)]).toEqual([900, Date.parse("2026-03-02T12:00Z")]);
  world.jump(3 * HOUR);
  await until(() => iops(1051) === permanent && !world.array.state.qosGroups.has(7));
});

test("undo and lift take a volume", async () => {
  const world = await start({ arrays: { a: {}, b: {} } });
  const { alice, say, stored, iops } = world;
  world.arrays.b.state.ldevs.get(1050).label = "other";
  for (const text of ["undo batch_01", "undo batch_02", "undo CR12x", "undo 1050"]) await say(text);
  await world.change("qos set batch_01 upper-iops=9000");
  await world.change("qos set batch_01,batch_02 upper-iops=800 for=1h array=a");
  const undo = await alice.request("undo batch_01");
  expect(await stored(idOf(undo))).toMatchObject({ origin: { of: "CR-2" }, texts: { request: "CR-2" } });
  await alice.read("cancel CR-3");
  await say("lift batch_01");

  // CR-2 is no longer on this volume, although it is on the other.
  await world.change("qos set batch_01 upper-iops=7000");
  await world.emergency("qos set batch_01 upper-rate=20 for=1h");
  await say("undo id:1050 array=a");
  await say("lift batch_01");
  await until(async () => (await stored("CR-5")).life.type === "ended");
  await world.change("undo batch_01");
  expect(iops()).toBe(800);
  await expect(String(world.transcript)).toMatchFileSnapshot("../messages/undo-by-volume.txt");
});
