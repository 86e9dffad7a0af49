import { Refusal } from "../common/errors.js";
import { figure } from "../common/text.js";
import type { Field } from "./command.js";

export const LONGEST_REASON: number = 2000;

export const arrayField: Field<string> = {
  label: "Array",
  placeholder: "NAME",
  hint: "Needed only with several arrays.",
  parse: String,
};

export const reasonField: Field<string> = {
  label: "Reason",
  placeholder: '"…"',
  hint: "Approvers and auditors will read it.",
  shape: "prose",
  parse(text: string): string {
    if (text.length <= LONGEST_REASON) return text;
    throw new Refusal(`it has ${figure(text.length)} characters. Shorten it to ${figure(LONGEST_REASON)}.`);
  },
};
