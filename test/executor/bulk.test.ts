import { expect, test } from "vitest";
import { settingsOf } from "../support/operations.js";
import { startWorld, textOf, until } from "../support/world.js";

const idsOn = (card) => [...textOf(card).matchAll(/^`.*\((\d+)\)$/gm)].map(([, id]) => Number(id));

test("lists, ranges, patterns and hosts name a fixed set", async () => {
  const world = await startWorld();
  for (const [volumes, ids] of [
    ["batch_02, 0x400 ,1051", [1024, 1051]],
    ["00:04:00-00:04:1A", [1024, 1025, 1050]],
    ["BATCH_*", [1050, 1051, 1052, 1053]],
    ["host:db01", [1024, 1025]],
    ["*ments*", [1024, 1025]],
    ["*batch_01*", [1050]],
    ["*1050*", [1050]],
  ]) {
    expect([volumes, idsOn(await world.alice.request(`qos set ${volumes} upper-rate=9`))]).toEqual([volumes, ids]);
  }
  world.volume(1536).label = "batch_01_old";
  expect(await world.alice.ask("qos set *batch_01* upper-rate=9 reason=x")).toMatch(
    /ambiguous. As bold.*As a pattern it matches 2/,
  );
  await world.ends(await world.approve(await world.card("CR-3")), "applied");
  expect([world.writes().length, world.volume(1536).qos]).toEqual([4, {}]);
});

test("a failure at the ninth of sixteen restores the eight", async () => {
  const world = await startWorld();
  const before = settingsOf(world.array);
  world.array.faults.add({
    match: /ldevs\/1288\//,
    effect: { job: { failsWith: { messageId: "KART30000-E", message: "No." } } },
  });
  const card = await world.change("qos set web_* upper-iops=500", "rolled_back");
  expect([textOf(card), world.writes().length, settingsOf(world.array)]).toEqual([
    expect.stringContaining("16 volumes"),
    16,
    before,
  ]);
});

test("a plan too long for its card is a file, and progress is the card, edited sparingly", async () => {
  const world = await startWorld({ arrays: { a: { volumes: 300, jobMs: 45 } } });
  const card = await world.alice.request("qos set 1-120 upper-iops=500");
  const { file } = await until(() => world.messages().find((each) => each.file && each.thread_ts === card.ts));
  expect(file.content.trim().split("\n")).toHaveLength(120);
  expect(await world.erin.ask("show CR-1 page=7")).toContain("vol_00120");
  await world.approve(card);
  await until(() => /[1-9]\d* of 120 done/.test(textOf(card)));
  await world.ends(card, "applied", 40_000);
  expect(card.edits).toBeLessThan(15);
  expect(world.slack.calls.filter(({ error }) => error)).toEqual([]);
});
