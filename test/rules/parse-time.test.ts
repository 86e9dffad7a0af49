import { expect, test } from "vitest";
import { resolveWhen } from "../../src/workflow/time/calendar.js";
import { parseSince } from "../../src/workflow/time/parse-since.js";
import { argsOf } from "../support/typed-arguments.js";

/** A Tuesday, 13:00 in London. */
const NOW = Date.parse("2027-06-15T12:00Z");

test.each([
  ["10pm", "06-15T21:00"],
  ["10.30 p.m.", "06-15T21:30"],
  ["12am", "06-15T23:00"],
  ["noon", "06-16T11:00"],
  ["sat 22:00", "06-19T21:00"],
  ["22:00 sat", "06-19T21:00"],
  ["Tuesday 9am", "06-22T08:00"],
  ["tomorrow at 6am", "06-16T05:00"],
  ["6am tomorrow", "06-16T05:00"],
  ["tonight 2am", "06-16T01:00"],
  ["2027-06-16 6:00", "06-16T05:00"],
  ["June 20th, 6pm", "06-20T17:00"],
  ["22:00 UTC", "06-15T22:00"],
  ["22:00 +0530", "06-15T16:30"],
  ["2027-06-16 06:00 -04:00", "06-16T10:00"],
  ["sat 10pm America/New_York", "06-20T02:00"],
  ["in 1h 30m", "06-15T13:30"],
])("at=%s", (typed, utc) => {
  const { at } = argsOf(`qos clear 1 at=${typed} reason=x`);
  expect(resolveWhen(at, "Europe/London", NOW)).toBe(Date.parse(`2027-${utc}Z`));
});

test.each([
  ["2 hours ago", "06-15T10:00"],
  ["yesterday", "06-13T23:00"],
  ["10pm", "06-14T21:00"],
  ["sat 22:00", "06-12T21:00"],
  ["2027-06-01 6:00", "06-01T05:00"],
])("since=%s", (typed, utc) => {
  const { since } = argsOf(`audit since=${typed} page=1`);
  expect(parseSince(since, "Europe/London", NOW)).toBe(Date.parse(`2027-${utc}Z`));
});
