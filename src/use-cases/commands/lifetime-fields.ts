import type { Args, Field } from "../../changes/arguments/command.js";
import { workloadField } from "../../changes/arguments/find-workload.js";
import type { Selector } from "../../changes/arguments/volume-fields.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { parseDuring, parseLastDay, parseTimeZone } from "../../workflow/recurring/parse-recurrence.js";
import { resolveRecurrence } from "../../workflow/recurring/recurrence.js";
import { PERMANENT } from "../../workflow/request/lifetime.js";
import type { WeeklyHours } from "../../workflow/time/calendar.js";
import type { Day } from "../../workflow/time/parse-time.js";
import type { RequestedLifetime } from "../requests/requested-change.js";
import { forField } from "./timing-fields.js";

const emergencyField: Field<boolean> = {
  label: "Emergency",
  placeholder: "yes|no",
  hint: "With `yes`, a short temporary change goes ahead under `policy.emergency`, and is reviewed afterwards.",
  choices: [
    { value: "no", label: "No, ask for approval" },
    { value: "yes", label: "Yes, this can't wait" },
  ],
  parse(text: string): boolean {
    if (/^(yes|on|true)$/i.test(text)) return true;
    if (/^(no|off|false)$/i.test(text)) return false;
    throw new Refusal(`${code(text)} is not valid. Give \`yes\` or \`no\`.`);
  },
};

/** For `refuses`, on the changes that can never be emergencies. */
export const NO_EMERGENCY = {
  emergency:
    "Only a new, temporary QoS, group or SPM change can be an emergency. Leave out `emergency=` to ask for approval in the ordinary way. To end an emergency change now, use `lift`.",
} as const;

const victimField: Field<Selector> = {
  ...workloadField,
  label: "Victim",
  hint: "The slow host or volume that this temporary change should help. The thread will say whether it did.",
  aliases: [],
  rare: true,
};

const autoLiftField: Field<boolean> = {
  label: "Lift early",
  placeholder: "on|off",
  rare: true,
  hint: "A change that does not help its victim ends early. With `off`, it stays for its whole time.",
  parse(text: string): boolean {
    if (/^(on|yes|true)$/i.test(text)) return true;
    if (/^(off|no|false)$/i.test(text)) return false;
    throw new Refusal(`${code(text)} is not valid. Give \`on\` or \`off\`.`);
  },
};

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

export const LIFETIME_FIELDS = {
  for: forField,
  emergency: emergencyField,
  victim: victimField,
  "auto-lift": autoLiftField,
  during: duringField,
  zone: zoneField,
  until: untilField,
} as const;

const NOT_WITH_DURING = [
  ["for", "`during=` says when each period ends, so leave out `for=`. To give it a last day, use `until=`."],
  [
    "emergency",
    "A recurring limit can't be an emergency change. Leave out `emergency=`, or use `for=` instead of `during=`.",
  ],
  ["victim", "A recurring limit can't name a victim. Leave out `victim=`, or use `for=` instead of `during=`."],
] as const;

/** Refuses the combinations that no lifetime can express. An emergency with no `for=` is left to the bounds. */
export function requestedLifetime(args: Args<typeof LIFETIME_FIELDS>, ownZone: string, now: number): RequestedLifetime {
  const { for: forMs, emergency, victim: name, "auto-lift": autoLift, during, zone, until } = args;
  if (!during && until)
    throw new Refusal(
      "`until=` is the last day of `during=`. To end a single change, use `for=`, as in `for=2h`.",
      "until",
    );
  if (!during && zone)
    throw new Refusal("`zone=` is the time zone of `during=`. Add the days and hours, or leave out `zone=`.", "zone");
  for (const [key, text] of NOT_WITH_DURING) if (during && args[key]) throw new Refusal(text, key);
  if (!name && autoLift !== undefined)
    throw new Refusal(
      "`auto-lift=` needs `victim=`. Name the slow host or volume that this change should help.",
      "victim",
    );
  if (during) return { type: "recurring", recurrence: resolveRecurrence({ during, zone, until }, ownZone, now) };
  if (forMs !== undefined)
    return { type: "temporary", forMs, emergency, victim: name && { name, autoLift: autoLift ?? true } };
  if (name) throw new Refusal("Only a temporary change can name a victim. Add a duration, such as `for=1h`.", "for");
  return PERMANENT;
}
