import { expect, test } from "vitest";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { startWorld, textOf, until } from "../support/world.js";
import { render, Transcript } from "./render.js";

/** Masks what differs between runs: measurements, cache usage, and the address of a card. */
function masked(text) {
  return text
    .replace(/^.*\b(held back|held by|slowed by|than usual)\b.* ms\b.*$/gim, (line) =>
      line.replace(/(?<![\w:(])\d[\d,.]*(?![\w:)])/g, "#"),
    )
    .replace(/\d+% \([\d,]+ MB\)/g, "#% (# MB)")
    .replace(/\/p\d{16}/g, "/p#");
}

function recorder() {
  const transcript = new Transcript();
  const typed = [];
  return {
    transcript,
    typed,
    async type(person, ...commands) {
      for (const command of commands) {
        typed.push(command);
        transcript.add(`${render(`<@${person.id}>`)}: /vsp ${command}`.slice(0, 120), await person.read(command));
      }
    },
    matches: (file) => expect(masked(String(transcript))).toMatchFileSnapshot(file),
  };
}

test("every command that looks something up", async () => {
  const world = await startWorld({ arrays: { "prod-1": { model: "5600" } } });
  const { transcript, typed, type, matches } = recorder();
  await type(world.erin, "requests", "paused");
  await world.alice.request("qos set batch_02 upper-iops=3000");
  await type(world.erin, "volume batch_02", "show CR-1");
  await type(
    world.alice,
    ...["volume batch_02", "volume web_01", "qos list", "qos show batch_01", "qos top", "qos monitor batch_02"],
    ...["qos-group list", "qos-group show 1", "spm list", "spm show 00:06:01 wwn=210003e08b025604"],
    ...["spm list volume=web_01", "clpr list", "clpr show DB", "pg list", "pg show 1-2", "epg list", "epg show 2-1"],
    ...["mp list", "arrays", "requests pending", "requests page=9", "show CR-1", "audit request=CR-1", "refresh"],
  );
  await type(world.erin, "qos monitor batch_01 for=1s", "qos-group monitor 1 for=1s");
  // The charts come later, and must not be taken for the next answer.
  for (const title of ["*I/O of* `batch_01`", "*I/O of* QoS group"]) {
    const isChart = (text) => text.includes(title) && text.includes("Watch again");
    await until(() => world.messages().some((each) => isChart(textOf(each))));
  }
  const storedElsewhere = ["audit report", "help", "why", "find", "status", "qos export", "tiers", "schedules"];
  const reads = COMMANDS.filter(({ effect, name }) => effect === "read" && !storedElsewhere.includes(name));
  expect(reads.filter(({ name }) => !typed.some((command) => command.startsWith(name)))).toEqual([]);
  world.array.faults.add({ match: /qos-monitor/, effect: "html-500" });
  transcript.add("/vsp qos top, when no volume can be measured", await world.erin.read("qos top"));
  await matches("replies.txt");
});

test("receipts, and commands that act at once", async () => {
  const world = await startWorld();
  const { type, matches } = recorder();
  await type(
    world.alice,
    "qos set batch_02 upper-iops=3000 reason=noisy at 22:00 for 2 hours",
    "clpr create BATCH size=12GB reason=isolation",
    "cancel CR-1",
  );
  await world.change("qos set batch_02 upper-iops=3000 for=2h");
  await type(world.alice, "extend CR-3 reason=busy for 1 hour", "cancel CR-4", "keep CR-3 reason=fine", "cancel CR-5");
  await type(world.carol, "freeze for=1h reason=upgrade", "unfreeze", "freeze", "unfreeze");
  await type(world.carol, "recheck CR-3", "close CR-3", "release CR-3", "drop CR-3", "restore 1 reason=x");
  await matches("receipts.txt");
});

test("refusals of what was typed", async () => {
  const world = await startWorld();
  const { type, matches } = recorder();
  await type(
    world.alice,
    ...["qso list", "qos", "qos lst", "qos group list", "approve CR-1", "requests batch_01", "requests pendng"],
    ...["qos set 1050 1051 upper-iops=100", "qos set 1050 rate=5", "qos set 1 uper-iops=5", "qos show 1 colour=red"],
    ...["qos set 1 upper-iops=100 upper-iops=200", 'qos clear 1 reason="slow', "qos clear 1 for=soon"],
    ...["qos clear 1 reason=a\nqos clear 2 reason=b", "clpr create X size=4GB for=1h", "qos monitor batch_01 for=1h"],
    ...["qos show", "show 12x", "pg show 9-9", "refresh", "freeze", `help ${"x".repeat(4000)}`],
  );
  await matches("typing-refusals.txt");
});
