import { expect, test } from "vitest";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { parseCommand } from "../../src/slack/grammar/parse.js";
import { timingInReason } from "../../src/use-cases/commands/timing-in-reason.js";
import { argsOf } from "../support/typed-arguments.js";
import { startWorld, textOf } from "../support/world.js";

const textsOf = (text) => parseCommand(text, COMMANDS, 4000).texts;

test.each([
  ...["1h 30m", "1.5h", "90 mins", "1h30", "1 hour and 30 minutes"].map((each) => [
    `1 for=${each}`,
    { for: 5_400_000 },
  ]),
  ["1 for=1hr", { for: 3_600_000 }],
  ["for=1h 30m 1", { for: 5_400_000, volumes: [{ id: 1 }] }],
  ["1 upper-iops=10 000", { "upper-iops": 10_000 }],
  ["1 upper-iops=10k IOPS for 2 hours", { "upper-iops": 10_000, for: 7_200_000 }],
  ["upper-iops=100 200", { "upper-iops": 100, volumes: [{ id: 200 }] }],
  ["1 upper-iops=unlimited upper-rate=no limit lower-iops=None", { "upper-iops": 0, "upper-rate": 0, "lower-iops": 0 }],
  ["1 priority=high upper-alert=2 mins", { priority: 3, "upper-alert": 120 }],
  ["1 upper-rate=1 GB/s lower-rate=20MiB/sec", { "upper-rate": 1024, "lower-rate": 20 }],
  ["1 reason=noisy --at +1h —for 2h", { reason: "noisy", at: { inMs: 3_600_000 }, for: 7_200_000 }],
  ['1 --upper-iops 500 reason="noisy" for 2h', { "upper-iops": 500, reason: "noisy", for: 7_200_000 }],
  ["1 reason=rsync --delete ran —at least twice", { reason: "rsync --delete ran —at least twice" }],
  [
    "1 reason=slow\nvolume full\nkeep an eye on it\nfor=1s",
    { reason: "slow volume full keep an eye on it", for: 1000 },
  ],
  ['1 reason="seen in\nqos top\ntoday"', { reason: "seen in qos top today" }],
  ["1 reason='the users' db'", { reason: "the users' db" }],
])("qos set %j", (typed, args) => {
  expect(argsOf(`qos set ${typed}`)).toMatchObject(args);
});

test.each([
  ["clpr assign EMPTY pg=E1-3", /`epg=1-3`/],
  ["pg show e1-3", /`epg show 1-3`/],
  ["qos set 1 upper-rate=800mbps", "Did you mean `800MB/s` (bytes) or `100MB/s` (800 megabits)?"],
  ["qos set 1 upper-rate=8Gb", "`8192MB/s` (bytes) or `1000MB/s` (8 gigabits)"],
  ...["8 gbps", "80MBPS", "80 Mbit/s", "80mb/s", "10G", "80 megabits"].map((each) => [
    `qos set 1 upper-rate=${each}`,
    /may mean bits/,
  ]),
  ...["22:00 EST", "10pm bst", "sat 22:00CET", "2027-06-16T06:00 IST", "10pm PT tomorrow", "sat midnight"].map(
    (each) => [`qos clear 1 at=${each} reason=x`, /is ambiguous/],
  ),
  ...["10", "13pm", "next sat 22:00", "6/7 22:00", "22:00 or so", "tonight 10:00"].map((each) => [
    `qos clear 1 at=${each}`,
    /is not a time/,
  ]),
  ["qos clear 1 at=tomorrow", /only a day/],
  ...["1h 30", "1 5h", "1,5h", "2 months"].map((each) => [`qos clear 1 for=${each}`, /not a valid duration/]),
  ["qos set 1 upper-iops=10 00", /is not a valid value/],
  ["qos set 1 lower-iops=unlimited", /is not a valid value/],
  ['qos clear 1 reason="a"\nqos set 2 upper-iops=500 reason="b" for=2h', /one command at a time/],
  ['qos clear 1 reason="a\nqos clear 2 reason="b" for=2h', /one command at a time/],
  ["qos clear 1 reason=a\r\nextend CR-1 for=2h", /one command at a time/],
  ["`/vsp qos clear 1 reason=a`\n`/vsp qos list`", /one command at a time/],
  ["qos clear 1 reason=a /vsp qos clear 2 for=2h", /one command at a time/],
  ['qos clear 1 reason="a" qos clear 2 reason="b" for=2h', /don't understand `qos`/],
])("%j is refused", (typed, message) => {
  expect(() => argsOf(typed)).toThrow(message);
});

test.each(["id:4711", "label:4711", "00:0A:00#", "naa.60060e80123456005040345600000a00", "host:CL1-A-2"])(
  "%s reaches the volume field whole",
  (volume) => {
    expect(textsOf(`qos clear for=2h ${volume} reason=x`).volumes).toBe(volume);
    expect(textsOf(`mp assign 1 volume=${volume} reason=x`).volume).toBe(volume);
  },
);

test.each([
  ["noisy at 22:00", false, true],
  ["noisy—at 10pm EST.", false, true],
  ["noisy, tomorrow 6am please", false, true],
  ["noisy for 2 hours", true, false],
  ["noisy until 6am", true, false],
  ["noisy --fro 2h", true, false],
  ["noisy at 22:00 for an hour", true, true],
  ["it jumped at 02:41 and stayed high", false, false],
  ["for 2 hosts", false, false],
])("the times in the reason %j", (reason, duration, start) => {
  expect(timingInReason(reason)).toEqual({ duration, start });
});

test("the card warns of a time that is only in the reason, on an undo too", async () => {
  const { alice, change } = await startWorld();
  const card = await alice.request("qos set 1051 upper-iops=10 000 reason=noisy at 22:00 for 2 hours");
  expect(textOf(card)).toMatch(/this change is permanent.*this change is not scheduled/);
  const { metadata } = await change("qos set 1050 upper-iops=2000 priority=high");
  const undo = await alice.request(`undo ${metadata.event_payload.id} reason=done at 10pm`);
  expect(textOf(undo)).toContain("this change is not scheduled");
});
