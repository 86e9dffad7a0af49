import type { Field } from "../../../changes/arguments/command.js";
import { Refusal } from "../../../common/errors.js";
import { code } from "../../../common/text.js";

export const emergencyField: Field<boolean> = {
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
