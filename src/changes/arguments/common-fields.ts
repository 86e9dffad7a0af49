import { Refusal } from "../../common/errors.js";
import { formatNumber } from "../../common/text.js";
import type { Field } from "./command.js";

export const MAX_REASON_LENGTH: number = 2000;

export const arrayField: Field<string> = {
  label: "Array",
  placeholder: "NAME",
  hint: "Needed only with several arrays, unless just one of them has the volume.",
  parse: String,
};

export const reasonField: Field<string> = {
  label: "Reason",
  placeholder: '"…"',
  hint: "Approvers and auditors will read it.",
  shape: "prose",
  parse(text: string): string {
    if (text.length <= MAX_REASON_LENGTH) return text;
    throw new Refusal(
      `It has ${formatNumber(text.length)} characters. Shorten it to ${formatNumber(MAX_REASON_LENGTH)}.`,
    );
  },
};
