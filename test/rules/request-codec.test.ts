import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fromRecord, textsOf, toRecord } from "../../src/workflow/request/codec.js";
import { recordSchema } from "../../src/workflow/request/record.js";

const plan = { kind: "qos", items: [], warnings: [] };

function recordsIn(fixture) {
  const lines = readFileSync(`test/store/${fixture}.jsonl`, "utf8").trim().split("\n").map(JSON.parse);
  return lines
    .map((line) => line.redis ?? line)
    .filter((command) => command[0] === "HSET" && command[1].includes(":request:"))
    .map((command) => JSON.parse(command[command.indexOf("record") + 1]));
}

const INTENTS = { "qos measure": "measure", "tiers update": "tiers-update" };
const intentOf = ({ command }) => INTENTS[command.split(" ", 2).join(" ")];
const withName = (record) => ({ ...record, commandName: expect.any(String), intent: intentOf(record) });
const storedAgain = (record) => JSON.parse(JSON.stringify(toRecord(fromRecord(recordSchema.parse(record), plan))));

test.each([
  ["format-1", 3],
  ["upgrade-1", 28],
  ["upgrade-2", 30],
])("every request in %s is stored again as it was, with its command's name", (fixture, count) => {
  const records = recordsIn(fixture);
  expect(records).toHaveLength(count);
  expect(records.map(storedAgain)).toEqual(records.map(withName));
});

const { forMs: _forMs, revert: _revert, ...permanent } = recordsIn("format-1")[0];
const of = "CR-9";

test.each([
  [
    { at: 5, missedAt: 1, slot: { from: 5, until: 6 }, held: true },
    { schedule: { at: 5, missedAt: 1, startWindow: { from: 5, until: 6 }, held: true } },
  ],
  [
    { origin: { type: "undo", of }, deadline: 7, basis: { v: "d" } },
    { origin: { type: "undo", of, deadline: 7, overrideDigests: { v: "d" } } },
  ],
  [
    { origin: { type: "extend", of }, deadline: 7, until: 9, forMs: 2 },
    { origin: { type: "extend", of, deadline: 7, newRevertAt: 9 }, temporary: { forMs: 2 } },
  ],
  [{ origin: { type: "keep", of }, deadline: 7 }, { origin: { type: "keep", of, deadline: 7 } }],
  [{ origin: { type: "restore", of }, basis: { v: "d" } }, { origin: { overrideDigests: { v: "d" } } }],
  [{ origin: { type: "revert", of }, lifted: true }, { origin: { changeOnlyLiftedLimits: true } }],
  [{ forMs: 2, revert: { at: 9, warnAt: 8 } }, { temporary: { forMs: 2, revert: { at: 9, warnAt: 8 } } }],
  [{ forMs: 2, afterword: "Moved.", extendedBy: of }, { temporary: { revertNote: "Moved.", extendedBy: of } }],
  [
    { paused: { since: 1 }, recheck: true, unsureSince: 3, closedBy: "U1" },
    { recovery: { paused: { since: 1 }, recheck: true, unknownSince: 3, closedBy: "U1" } },
  ],
])("the stored fields %j are grouped, and stored again under the same names", (stored, grouped) => {
  const record = { ...permanent, ...stored };
  expect(fromRecord(record, plan)).toMatchObject(grouped);
  expect(storedAgain(record)).toEqual(withName(record));
});

test.each([
  ["qos set a upper-iops=100", undefined, "qos set", undefined],
  ["qos measure a", undefined, "qos measure", "measure"],
  ["qos import table=pasted", undefined, "qos import", "import"],
  ["tiers update", undefined, "tiers update", "tiers-update"],
  ["extend CR-9 for=1h", { type: "extend", of }, "extend", undefined],
])("an earlier release's `%s` gets its name and intent", (command, origin, name, intent) => {
  const request = fromRecord({ ...permanent, command, origin }, plan);
  expect([request.commandName, request.intent]).toEqual([name, intent]);
});

test.each([
  ['qos set "SQL Data,b" upper-iops="10 000"', {}, { volumes: "SQL Data,b", "upper-iops": "10 000" }],
  ["qos set a priority=2", { forMs: 60_000 }, { volumes: "a", priority: "2", for: "1m" }],
  ["qos measure a", {}, { volume: "a" }],
  ["extend CR-9 for=1h", { origin: { type: "extend", of } }, { request: of, for: "1h" }],
  ["restore 34", { origin: { type: "restore", of: "34" } }, { entry: "34" }],
])("the arguments of an earlier release's `%s` are read back", (command, stored, texts) => {
  expect(textsOf(fromRecord({ ...permanent, command, ...stored }, plan))).toEqual(texts);
});
