import type { Field } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { DURATION_FORMS, parseDuration } from "../../common/time.js";
import { parseWhen, type RequestedTime } from "../../workflow/time/calendar.js";

export const atField: Field<RequestedTime | undefined> = {
  label: "Run at",
  rare: true,
  placeholder: "TIME",
  hint: "When to run it, in your time zone: `22:00`, `10pm`, `sat 22:00`, `+2h`, or a date and time. The default is as soon as it is approved.",
  spaced: true,
  parse: (text: string): RequestedTime | undefined => (/^now$/i.test(text) ? undefined : parseWhen(text)),
};

export const sinceField: Field<string> = {
  label: "Since",
  placeholder: "TIME",
  hint: "How far back to look, such as `24h` or `yesterday 22:00`.",
  spaced: true,
  parse: String,
};

export function durationField(label: string, hint: string): Field<number> {
  return {
    label,
    hint,
    placeholder: "DURATION",
    spaced: true,
    parse(text: string): number {
      const ms = parseDuration(text);
      if (ms === undefined) throw new Refusal(`${code(text)} is not a valid duration. Give one ${DURATION_FORMS}.`);
      return ms;
    },
  };
}

export const forField: Field<number> = durationField(
  "Revert after",
  "How long the change stays after it is applied, such as `30m` or `2h`. Without this, it is permanent.",
);
