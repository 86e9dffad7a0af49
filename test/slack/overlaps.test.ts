import { expect, test } from "vitest";
import { HOUR, SECOND } from "../../src/common/time.js";
import { askAgain, beginEdit } from "../../src/use-cases/commands/edit.js";
import { render } from "../messages/render.js";
import { labelsOf, startQuietWorld, stateOf, textOf, until } from "../support/world.js";

test("a change is listed as still on until its revert has run, and the revert as running", async () => {
  const world = await startQuietWorld();
  await world.change("qos set batch_02 upper-iops=500 for=1h");
  const mend = world.array.faults.add({ effect: "html-500" });
  world.jump(HOUR);
  await until(async () => (await world.service.store.requests.find("CR-2"))?.run?.waiting);
  await world.erin.openHome();
  const home = render(await until(() => world.slack.workspace.homes.get("U0ERIN")));
  const status = await world.erin.ask("status");
  for (const answer of [home, status, await world.erin.ask("requests temporary")])
    expect(answer).toMatch(/CR-1.*still on, its revert CR-2 is late/);
  expect(status).toMatch(/\*Running\* \(1\)\n\S+ \*CR-2\*/);
  mend();
});

test("qos show leads with the limit that binds, be it the group's or the volume's own", async () => {
  const world = await startQuietWorld();
  await world.change("qos set web_01 upper-iops=5000");
  await world.change("qos-group set 1 upper-iops=100 for=1h");
  const lines = async () => render(await world.erin.read("qos show web_01")).split("\n");
  expect((await lines())[1]).toMatch(/^QoS group 1, whose .* is held to 100 IOPS until <time> by CR-2\./);
  await world.change("qos-group set 1 upper-iops=9000");
  expect((await lines())[1]).toContain("`web_01` is held to 5,000 IOPS by CR-1");
});

test("edit, extend and keep take a volume, and an edit's forms say how long it lasts", async () => {
  const world = await startQuietWorld();
  const { alice } = world;
  await world.change("qos set batch_02 upper-iops=5000");
  expect(await alice.ask("extend batch_02")).toContain("No temporary change of mine is in force");
  const cut = await world.change("qos set batch_02 upper-iops=1000 for=1h victim=payments_db");
  const cardOf = async (command) => alice.cardFor(await alice.read(command));
  expect(textOf(await cardOf("extend batch_02 for=1h"))).toContain("Extends CR-2");
  const keep = await cardOf("keep batch_02");
  expect(textOf(keep)).toContain("Makes CR-2 permanent");
  world.jump(20 * SECOND);
  const edit = await cardOf("edit batch_02 upper-iops=800 array=prod-1");
  expect(textOf(edit)).toContain("Edits CR-2");
  for (const card of [cut, edit]) {
    await alice.press(card, "Edit");
    const form = () => render(world.slack.workspace.modals.get("U0ALICE") ?? { text: "" });
    await until(() => form().includes("Revert after ("));
    expect(form()).toContain("Without this, it keeps the end");
    alice.closeModal();
  }

  await world.follow(cut, "Undo");
  await until(() => [edit, keep].every((card) => stateOf(card) === "stale") && textOf(cut).includes("Undone"));
  expect(textOf(cut)).not.toContain("will say whether");
  expect(await alice.pressAndRead(keep, "Plan again")).toContain("Make a new request");
  const person = { id: "U0ALICE", role: "requester", timeZone: "UTC" };
  await expect(beginEdit(world.service, person, "CR-5")).rejects.toThrow("Make a new request");
  expect((await askAgain(world.service, person, "CR-5")).texts.for).toBe("1h");
});

test("a card promises no verdict where none will come, and explains a measuring limit", async () => {
  const world = await startQuietWorld();
  await world.change("qos set batch_01 upper-iops=2000 for=1h");
  const repeat = textOf(await world.alice.request("qos set batch_01 upper-iops=2000 for=2h victim=payments_db"));
  expect(repeat).toContain("gets no verdict and is not lifted early");
  expect(textOf(await world.alice.request("qos measure batch_02"))).toContain("(only measures, limits nothing)");
  expect(await world.erin.ask("status")).toContain("(only measures, limits nothing)");
});

test("cancelling a recurring limit names the edit that stays on", async () => {
  const world = await startQuietWorld();
  const { alice } = world;
  await world.approve(await alice.request('qos set batch_02 upper-iops=500 during="daily 08:00-18:00" zone=UTC'));
  await until(async () => (await world.service.store.requests.find("CR-2"))?.state === "applied");
  await world.ends(await world.approve(await alice.cardFor(await alice.read("edit CR-2 upper-iops=300"))), "applied");
  const answer = await alice.ask("cancel CR-1");
  expect(answer).toContain("but CR-3 stays on");
  expect(answer).not.toContain("lifting");
});

test("undo of a volume offers lift for an emergency change", async () => {
  const world = await startQuietWorld({
    policy: { emergency: { who: ["U0ALICE"], approvals: 0, maxFor: "2h", maxVolumes: 5 } },
  });
  await world.change("qos set batch_02 upper-iops=9000 for=2h");
  const card = await world.alice.request("qos set batch_02 upper-iops=500 for=1h emergency=yes");
  await world.alice.press(card, "Confirm");
  await world.ends(card, "applied");
  expect(await world.alice.ask("undo batch_02")).toMatch(/`lift CR-2`.*`undo CR-1`/s);
});

test("tiers offers no update while every outdated volume has a temporary limit", async () => {
  const world = await startQuietWorld({ tiers: { bronze: { upperIops: 2000 } } });
  await world.change("qos set batch_02 tier=bronze");
  await world.change("qos set batch_02 upper-iops=500 for=1h");
  await world.service.stop();
  world.service = await world.start("all", { tiers: { bronze: { upperIops: 3000 } } });
  const answer = await world.alice.read("tiers");
  expect(textOf(answer)).toContain("once the temporary limits on `batch_02`");
  expect(labelsOf(answer)).not.toContain("Request the new values");
});
