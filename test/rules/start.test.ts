import { expect, test } from "vitest";
import { dueAt, dutiesDue } from "../../src/workflow/start/due.js";
import { closedGate } from "../../src/workflow/start/gates.js";
import { NO_RUNNING_REQUESTS, withRunning } from "../../src/workflow/start/running-requests.js";
import { applyTimers } from "../../src/workflow/start/timers.js";

const NOW = 1_000_000;
const TEMPORARY = { temporary: { forMs: 1000 } };

function approved(id, kind, volumes, fields = {}) {
  const items = volumes.map((each) => ({ subject: { key: `volume:${each}`, volumes: [{ id: each }] } }));
  const base = { id, type: "change", state: "approved", array: "a", approvals: [], schedule: {}, recovery: {} };
  return { ...base, expiresAt: NOW + 1, plan: { kind, items }, ...fields };
}

function whileRunning(request, perArray) {
  return { now: NOW, freezes: [], room: { ...withRunning(NO_RUNNING_REQUESTS, request), perArray } };
}

const CACHE_JOB = approved("CR-1", "clpr-assignment", [9]);

test.each([
  ["an emergency on two volumes", [1, 2], { ...TEMPORARY, emergency: {} }, undefined],
  ["a temporary limit on two volumes", [1, 2], TEMPORARY, undefined],
  ["a permanent change to two volumes", [1, 2], {}, "room"],
  ["a temporary limit on 21 volumes", Array.from({ length: 21 }, (_, index) => 100 + index), TEMPORARY, "room"],
  ["an emergency on the same volume", [1, 9], { ...TEMPORARY, emergency: {} }, "room"],
])("during a cache job, %s", (_name, volumes, fields, gate) => {
  for (const perArray of [1, 2])
    expect(closedGate(approved("CR-2", "qos", volumes, fields), whileRunning(CACHE_JOB, perArray))).toBe(gate);
});

test("a request that waits for long work says so once", () => {
  const conditions = whileRunning(CACHE_JOB, 2);
  const { request, events } = applyTimers(approved("CR-2", "qos", [9], TEMPORARY), conditions);
  expect(events).toEqual([
    { type: "waiting", text: expect.stringContaining("CR-2 waits for CR-1. It is changing the same") },
  ]);
  expect(dutiesDue(request, conditions)).toEqual([]);
});

test("the gates are passed in order, and a timed revert stops only at a pause and at its own objects", () => {
  const closed = { ...whileRunning(CACHE_JOB, 2), freezes: [{ by: "U1" }], lateAhead: "CR-0" };
  const early = { schedule: { startWindow: { from: NOW + 1, until: NOW + 2 } } };
  const gate = (fields, conditions) => closedGate(approved("CR-2", "qos", [9], fields), { ...closed, ...conditions });
  expect([
    gate({ ...early, recovery: { paused: { since: 0 } } }),
    gate(early),
    gate({}),
    gate({}, { freezes: [] }),
    gate({}, { freezes: [], lateAhead: undefined }),
    gate({ ...early, type: "revert" }),
    gate({ ...early, type: "revert" }, { room: undefined }),
  ]).toEqual(["pause", "window", "freeze", "order", "room", "room", undefined]);
});

test("an applied change has a duty from the time at which it is due, and not before", () => {
  const request = approved("CR-1", "qos", [1], {
    state: "applied",
    temporary: { forMs: 1, revert: { at: NOW + 30, warnAt: NOW + 20 } },
    effect: { at: NOW + 10 },
  });
  const dutiesAt = (now) => dutiesDue(request, { now, freezes: [] });
  expect(dueAt(request)).toBe(NOW + 10);
  expect([NOW + 9, NOW + 10, NOW + 20].map(dutiesAt)).toEqual([[], ["effect"], ["revert", "effect"]]);
});
