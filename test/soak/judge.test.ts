import { expect, test } from "vitest";
import { judge } from "./judge.js";

const KEY = "ldevs/7 upperIops";
const at = (ms) => new Date(ms).toISOString();

/** A flawless run: CR-1 sets a limit at 10 s, inside its window, and CR-2 lifts it at 20 s. */
function flawless() {
  const array = {
    name: "a",
    names: ["a"],
    initial: new Map(),
    final: new Map(),
    recreated: new Map(),
    freezes: [],
    windows: [{ from: 5000, until: 15_000 }],
  };
  const applied = (id, value, time, details) => {
    const entries = ["approved", "writing", "wrote"].map((type) => ({ type, at: at(9000), data: {} }));
    const ofType = (wanted) => entries.filter(({ type }) => type === wanted);
    const request = { id, state: "applied", endings: [{ at: at(time) }], ofType };
    const change = { id, array, request, requests: [request], typed: 1, approvedAt: 9000, facts: [[KEY, value]] };
    const writes = [{ array, change, key: KEY, value, at: time, sentAt: time, job: time }];
    return Object.assign(change, { writes, state: "applied", wanted: ["applied"], ...details });
  };
  const limit = applied("CR-1", 500, 10_000, { seconds: 5 });
  const revert = applied("CR-2", 0, 20_000, { reverts: limit, afterMs: 5000 });
  limit.revert = revert;
  const changes = [limit, revert];
  return {
    ...{ array, limit, revert, changes, arrays: [array], trail: [], messages: [] },
    writes: changes.flatMap(({ writes }) => writes),
    requests: changes.map(({ request }) => request),
    cardStates: new Map(changes.map(({ id }) => [id, "applied"])),
  };
}

function freeze({ array, trail }, from) {
  array.freezes.push({ reason: "freeze-1", from, until: 30_000 });
  trail.push({ type: "frozen", by: "U0CAROL", array: "a", reason: "freeze-1", at: at(from) });
}

const FLAWS = {
  doubled: ({ limit }) => limit.writes.push(limit.writes[0]),
  lost: ({ limit }) => Object.assign(limit, { state: "approved" }),
  unapproved: ({ writes, array }) => writes.push({ array, key: "ldevs/8 upperIops", value: 1 }),
  interleaved: ({ writes }) => writes.push(writes[0]),
  "begun in a freeze": (run) => freeze(run, 8500),
  "begun outside its window": ({ array }) => Object.assign(array.windows[0], { until: 5500 }),
  "beyond the emergency bound": ({ limit }) =>
    Object.assign(limit, { isEmergency: true }).writes.push({ ...limit.writes[0], key: "ldevs/8 upperIops" }),
  "emergency untold": ({ limit }) => Object.assign(limit, { isEmergency: true }),
  "written to a recreated volume": ({ array }) => array.recreated.set(7, 15_000),
  "left on unreported": ({ array }) => array.final.set(KEY, 500),
  "card differs from the trail": ({ cardStates }) => cardStates.set("CR-1", "running"),
  "trail differs from the writes": ({ limit }) => limit.writes.pop(),
  "array has unexpected values": ({ array }) => array.final.set("ldevs/8 upperIops", 1),
  "own change reported as outside": ({ trail }) =>
    trail.push({ type: "foreign", array: "a", data: { items: [{ subject: { key: "volume:7" } }] } }),
  "audit verify": (run) => Object.assign(run, { chainFlaw: "Entry 3 was altered." }),
};

function failedChecks(...edits) {
  const run = flawless();
  for (const edit of edits) edit(run);
  return judge(run).anomalies.flatMap(({ check, excuse }) => (excuse ? [] : check));
}

test("a flawless run passes", () => {
  expect(failedChecks()).toEqual([]);
});

test.each(judge(flawless()).checks)("the check `%s` can fail", (check) => {
  expect(failedChecks(FLAWS[check])).toContain(check);
});

test("a freeze holds neither a revert nor a write that was already on its way", () => {
  expect(failedChecks((run) => freeze(run, 9500))).toEqual([]);
});

test.each([
  ["CR-2", "The limit is still on.", true],
  [undefined, "The limit of CR-1 is still on.", true],
  [undefined, "The limit of CR-12 is still on.", false],
  ["CR-2", "The array refused the write.", false],
])("a message on %s that says `%s` reports a limit that is left on: %s", (request, text, reports) => {
  const failed = failedChecks(FLAWS["left on unreported"], ({ messages }) => messages.push({ request, text }));
  expect(failed.includes("left on unreported")).toBe(!reports);
});

test("a report excuses only the request that it names", () => {
  const lateWrite = (request) => (run) => run.trail.push({ type: "late_write", request });
  expect(failedChecks(FLAWS.doubled, lateWrite("CR-1"))).toEqual([]);
  expect(failedChecks(FLAWS.doubled, lateWrite("CR-2"))).toContain("doubled");
});
