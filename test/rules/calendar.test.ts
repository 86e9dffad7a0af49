import { expect, test } from "vitest";
import { policySchema } from "../../src/config/policy.js";
import { windowAt } from "../../src/workflow/time/calendar.js";

const london = (from, to, days) => ({ from, to, days, timeZone: "Europe/London" });

test.each([
  [
    "after midnight, in a window that opened the day before",
    [london("22:00", "04:00", ["sat"])],
    "2027-01-10T03:00Z",
    "2027-01-09T22:00Z",
    "2027-01-10T04:00Z",
  ],
  [
    "at the moment it closes",
    [london("22:00", "04:00", ["sat"])],
    "2027-01-10T04:00Z",
    "2027-01-16T22:00Z",
    "2027-01-17T04:00Z",
  ],
  [
    "the night the clocks go forward",
    [london("22:00", "04:00")],
    "2027-03-27T12:00Z",
    "2027-03-27T22:00Z",
    "2027-03-28T03:00Z",
  ],
  ["the night they go back", [london("22:00", "04:00")], "2027-10-30T12:00Z", "2027-10-30T21:00Z", "2027-10-31T04:00Z"],
  [
    "an end in the skipped hour",
    [london("23:00", "01:30")],
    "2027-03-27T12:00Z",
    "2027-03-27T23:00Z",
    "2027-03-28T01:00Z",
  ],
  [
    "a start in the repeated hour",
    [london("01:30", "03:00")],
    "2027-10-30T12:00Z",
    "2027-10-31T00:30Z",
    "2027-10-31T03:00Z",
  ],
  [
    "a window wholly in the skipped hour",
    [london("01:10", "01:50")],
    "2027-03-27T12:00Z",
    "2027-03-29T00:10Z",
    "2027-03-29T00:50Z",
  ],
  [
    "a weekend of whole days",
    [london("00:00", "24:00", ["sat", "sun"])],
    "2027-01-09T12:00Z",
    "2027-01-09T00:00Z",
    "2027-01-11T00:00Z",
  ],
])("%s", (_name, windows, at, from, until) => {
  expect(windowAt(policySchema.parse({ windows }).windows, Date.parse(at))).toEqual({
    from: Date.parse(from),
    until: Date.parse(until),
  });
});
