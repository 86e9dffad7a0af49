import type { Field } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { DURATION_FORMS, parseDuration } from "../../common/time.js";
import { parseWhen, type RequestedTime } from "../../workflow/calendar.js";

export const atField: Field<RequestedTime | undefined> = {
  label: "Run at",
  placeholder: "TIME",
  hint: "`22:00`, `10pm` or `sat 22:00` in your time zone, `+2h`, or a date and time. At once if left out.",
  spaced: true,
  parse: (text: string): RequestedTime | undefined => (/^now$/i.test(text) ? undefined : parseWhen(text)),
};

export const sinceField: Field<string> = {
  label: "Since",
  placeholder: "TIME",
  hint: "How long ago, such as `24h`, or a day or time, such as `yesterday 22:00`.",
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
      if (ms === undefined)
        throw new Refusal(`${code(text)} is not a duration that I take. Give one ${DURATION_FORMS}.`);
      return ms;
    },
  };
}

export const forField: Field<number> = durationField(
  "Revert after",
  "Such as `30m` or `2h`, from when it is applied. It lasts if left out.",
);
