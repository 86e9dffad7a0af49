import type { Field } from "../../changes/command.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { DURATION_FORMS, parseDuration } from "../../common/time.js";
import { parseWhen, type When } from "../../workflow/calendar.js";

export const atField: Field<When> = {
  label: "Run at",
  placeholder: "TIME",
  hint: "`22:00` in your time zone, `+2h`, or a date and time. At once if left out.",
  parse: parseWhen,
};

export function durationField(label: string, hint: string): Field<number> {
  return {
    label,
    hint,
    placeholder: "DURATION",
    parse(text: string): number {
      const ms = parseDuration(text.replaceAll(" ", ""));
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
