import { expect, test } from "vitest";
import { may, waitsFor } from "../../src/workflow/policy/permissions.js";

const PEOPLE = {
  own: { id: "U1", role: "requester" },
  viewer: { id: "U2", role: "viewer" },
  requester: { id: "U3", role: "requester" },
  approver: { id: "U4", role: "approver" },
  admin: { id: "U5", role: "admin" },
  guest: { id: "U6", barred: "Guests may do nothing." },
};
const PENDING = {
  id: "CR-1",
  type: "change",
  state: "pending",
  requester: "U1",
  quorum: 2,
  approvals: [],
  recovery: {},
};
const EMERGENCY = { state: "applied", emergency: { wentAheadAt: 1 }, temporary: { forMs: 1, revert: { at: 2 } } };
const PAUSED = { recovery: { paused: { since: 1 } } };

const who = (isAllowed) => Object.keys(PEOPLE).filter((name) => isAllowed(PEOPLE[name]));

test.each([
  ["approve", {}, ["approver", "admin"]],
  ["approve", { quorum: 0 }, ["own"]],
  ["reject", {}, ["approver", "admin"]],
  ["cancel", {}, ["own", "admin"]],
  ["cancel", { state: "applied" }, []],
  ["cancel", { state: "approved", type: "revert" }, []],
  ["edit", {}, ["own"]],
  ["edit", PAUSED, []],
  ["nudge", {}, ["own"]],
  ["replan", { state: "stale" }, ["own", "admin"]],
  ["lift", EMERGENCY, ["own", "approver", "admin"]],
  ["review", EMERGENCY, ["approver", "admin"]],
  ["review", { ...EMERGENCY, requester: "U4" }, ["admin"]],
  ["recheck", { state: "needs_attention" }, ["admin"]],
  ["close", { state: "needs_attention", recovery: { closedBy: "U5" } }, []],
  ["release", PAUSED, ["admin"]],
  ["drop", {}, []],
])("%s, on a request with %j, is open to %j", (action, fields, expected) => {
  expect(who((person) => may(person, action, { ...PENDING, ...fields }))).toEqual(expected);
});

test.each([
  [{ approvals: [{ by: "U4" }] }, ["admin"]],
  [{ requester: "U5" }, ["approver"]],
  [{ state: "approved" }, []],
  [PAUSED, []],
])("a request with %j waits for %j", (fields, expected) => {
  expect(who((person) => waitsFor(person, { ...PENDING, ...fields }))).toEqual(expected);
});
