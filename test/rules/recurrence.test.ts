import { expect, test } from "vitest";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { parseCommand } from "../../src/slack/grammar/parse.js";
import { parseDuring, parseLastDay, parseTimeZone } from "../../src/workflow/recurring/parse-recurrence.js";
import {
  describeHours,
  describeRecurrence,
  periodAt,
  periodsFrom,
  resolveRecurrence,
} from "../../src/workflow/recurring/recurrence.js";

test.each([
  ["mon-fri 08:00-18:00", "Mon–Fri 08:00–18:00"],
  ["Monday to Friday, 8am – 6pm", "Mon–Fri 08:00–18:00"],
  ["8-18 on weekdays", "Mon–Fri 08:00–18:00"],
  ["Mo-Fr 0800-1800", "Mon–Fri 08:00–18:00"],
  ["weekdays 9-5pm", "Mon–Fri 09:00–17:00"],
  ["tues & thurs 1-5:30pm", "Tue, Thu 13:00–17:30"],
  ["every day between 10pm and 6am", "daily 22:00–06:00"],
  ["22-6", "daily 22:00–06:00"],
  ["daily 09:00-05:00", "daily 09:00–05:00"],
  ["mon/wed/fri noon-midnight", "Mon, Wed, Fri 12:00–24:00"],
  ["Saturdays and Sundays from 8.30 to 12h", "Sat, Sun 08:30–12:00"],
  ["fri-mon,wed 18:00-24:00", "Mon, Wed, Fri–Sun 18:00–24:00"],
  ["weekends", "Sat, Sun 00:00–24:00"],
])("%s is %s, which reads back the same", (text, expected) => {
  expect(describeHours(parseDuring(text))).toBe(expected);
  expect(parseDuring(expected)).toEqual(parseDuring(text));
});

test.each([
  ["mon-fri 9-5", "morning or the evening"],
  ["mon-fri 9:00-5:30", "morning or the evening"],
  ["mon-fri 08:00-5", "morning or the evening"],
  ["daily", "would never end"],
  ["mon 08:00-08:00", "same time"],
  ["mon-fir 08:00-18:00", "`fir` is not a day"],
  ["daily except sun 08:00-18:00", "`except` is not a day"],
  ["mon-wed-fri 08:00-18:00", "not a range of days"],
  ["mon 08:00", "can't read the hours"],
  ["mon 08:00-25:00", "not a time of day"],
  ["mon 08:00-12:00,13:00-18:00", "one range of hours"],
  ["mon 08:00-18:00 CET", "zone="],
  ["mon 08:00-18:00 Europe/Paris", "zone="],
  ["fri 18:00 - mon 06:00", "can't read the hours"],
  ["fri 18:00-06:00 mon", "on one side"],
  ["", "Give days and hours"],
])("%s is refused", (text, message) => {
  expect(() => parseDuring(text)).toThrow(message);
});

test("a zone is a name or a city, and never an abbreviation", () => {
  const zones = ["europe/london", "New York", "utc", "Asia/Kolkata"].map(parseTimeZone);
  expect(zones).toEqual(["Europe/London", "America/New_York", "UTC", "Asia/Kolkata"]);
  expect(() => parseTimeZone("EST")).toThrow("America/New_York");
  expect(() => parseTimeZone("Europe/Londn")).toThrow("Did you mean `Europe/London`?");
});

const inBerlin = (text, more) => ({ ...parseDuring(text), timeZone: "Europe/Berlin", ...more });
const utc = (at) => new Date(at).toISOString().slice(5, 16);

test.each([
  ["daily 22:00-06:00", "2031-03-29T12:00Z", ["03-29T21:00 03-30T04:00", "03-30T20:00 03-31T04:00"]],
  ["daily 02:00-02:30", "2031-03-29T12:00Z", ["03-30T01:00 03-30T01:30", "03-31T00:00 03-31T00:30"]],
  ["daily 02:00-02:30", "2031-10-25T12:00Z", ["10-26T00:00 10-26T00:30", "10-27T01:00 10-27T01:30"]],
  ["mon-sat", "2031-01-11T12:00Z", ["01-05T23:00 01-11T23:00", "01-12T23:00 01-18T23:00"]],
])("the periods of %s from %s", (text, from, expected) => {
  const periods = periodsFrom(inBerlin(text), Date.parse(from), 2);
  expect(periods.map((period) => `${utc(period.from)} ${utc(period.until)}`)).toEqual(expected);
});

test("a period that starts on the last day runs to its end", () => {
  const recurrence = inBerlin("daily 22:00-06:00", { lastDay: "2031-01-10" });
  expect(periodAt(recurrence, Date.parse("2031-01-11T04:59Z"))).toBeDefined();
  expect(periodsFrom(recurrence, Date.parse("2031-01-11T05:00Z"), 3)).toEqual([]);
});

test("the last day is read on the schedule's own calendar, and must leave a period", () => {
  const resolve = (until) =>
    resolveRecurrence(
      { during: parseDuring("mon 8-18"), until: parseLastDay(until) },
      "Asia/Tokyo",
      Date.parse("2031-12-23T20:00Z"),
    );
  expect(describeRecurrence(resolve("31 Mar"))).toBe("Mon 08:00–18:00 (Asia/Tokyo), until 31 Mar 2032");
  expect(() => resolve("tomorrow")).toThrow("No period of Mon 08:00–18:00 is left by 2031-12-25");
});

test.each([
  ["during=mon-fri 08:00-18:00 until=31 Mar 2031 reason=x", "Mon–Fri 08:00–18:00"],
  ["during=mon,wed 9am to 5pm zone=Europe/London reason=x", "Mon, Wed 09:00–17:00"],
  ["during=mon, wed 9am - 5pm reason=x", "Mon, Wed 09:00–17:00"],
  ["during=“Mon–Fri 08:00–18:00” reason=x", "Mon–Fri 08:00–18:00"],
  ["reason=x during=daily 22:00-06:00", "daily 22:00–06:00"],
  ["during=sat,sun zone=New York reason=x", "Sat, Sun 00:00–24:00"],
])("%s needs no straight quotes", (text, expected) => {
  const { texts } = parseCommand(`qos set batch_01 upper-iops=2000 ${text}`, COMMANDS, 4000);
  expect([describeHours(parseDuring(texts.during)), texts.volumes, texts.reason]).toEqual([expected, "batch_01", "x"]);
});
