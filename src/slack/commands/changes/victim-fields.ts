import type { Field } from "../../../changes/arguments/command.js";
import { type VolumeName, volumeField } from "../../../changes/arguments/volume-fields.js";
import { Refusal } from "../../../common/errors.js";
import { code } from "../../../common/text.js";

const victimField: Field<VolumeName> = {
  ...volumeField,
  label: "Victim",
  hint: "The slow volume that this temporary change should help. The thread will say whether it did.",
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

export const VICTIM_FIELDS = { victim: victimField, "auto-lift": autoLiftField } as const;
