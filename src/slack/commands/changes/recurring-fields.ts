import type { Field } from "../../../changes/arguments/command.js";
import { parseDuring, parseLastDay, parseTimeZone } from "../../../workflow/recurring/parse-recurrence.js";
import type { WeeklyHours } from "../../../workflow/time/calendar.js";
import type { Day } from "../../../workflow/time/parse-time.js";

const duringField: Field<WeeklyHours> = {
  label: "Repeat during",
  placeholder: "DAYS_AND_HOURS",
  hint: "The days and hours in which the change is on, such as `mon-fri 08:00-18:00` or `daily 22:00-06:00`. It is approved once.",
  rare: true,
  spaced: true,
  parse: parseDuring,
};

const zoneField: Field<string> = {
  label: "Time zone",
  placeholder: "ZONE",
  hint: "The time zone of the repeating hours, such as `Europe/London`. The default is your own.",
  rare: true,
  spaced: true,
  parse: parseTimeZone,
};

const untilField: Field<Day> = {
  label: "Repeat until",
  placeholder: "DATE",
  hint: "The last day on which a period starts, such as `2030-03-31`. Without this, it repeats until it is cancelled.",
  rare: true,
  spaced: true,
  parse: parseLastDay,
};

export const RECURRING_FIELDS = { during: duringField, zone: zoneField, until: untilField } as const;

/** For `refuses`, on the changes that can't be temporary. */
export const NOT_RECURRING = {
  during: "Cache partition and MP blade changes can't recur, because I never revert them on a timer.",
} as const;
