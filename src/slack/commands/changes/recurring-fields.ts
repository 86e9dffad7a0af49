import type { Args, Field } from "../../../changes/arguments/command.js";
import { Refusal } from "../../../common/errors.js";
import { parseDuring, parseLastDay, parseTimeZone } from "../../../workflow/recurring/parse-recurrence.js";
import type { RequestedRecurrence } from "../../../workflow/recurring/recurrence.js";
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
export type RecurringArgs = Args<typeof RECURRING_FIELDS>;

/** For `refuses`, on the changes that can't be temporary. */
export const NOT_RECURRING = {
  during: "Cache partition and MP blade changes can't recur, because I never revert them on a timer.",
} as const;

const NOT_WITH_DURING: Readonly<Record<string, string>> = {
  for: "`during=` says when each period ends, so leave out `for=`. To give it a last day, use `until=`.",
  at: "`during=` says when each period starts, so leave out `at=`.",
  emergency:
    "A recurring limit can't be an emergency change. Leave out `emergency=`, or use `for=` instead of `during=`.",
  victim: "A recurring limit can't name a victim. Leave out `victim=`, or use `for=` instead of `during=`.",
};

/** `others` are the command's other arguments, some of which can't go with `during=`. */
export function requestedRecurrence(
  { during, zone, until }: RecurringArgs,
  others: Readonly<Record<string, unknown>>,
): RequestedRecurrence | undefined {
  if (!during && until)
    throw new Refusal(
      "`until=` is the last day of `during=`. To end a single change, use `for=`, as in `for=2h`.",
      "until",
    );
  if (!during && zone)
    throw new Refusal("`zone=` is the time zone of `during=`. Add the days and hours, or leave out `zone=`.", "zone");
  if (!during) return undefined;
  for (const [key, text] of Object.entries(NOT_WITH_DURING)) if (others[key]) throw new Refusal(text, key);
  return { during, zone, until };
}
