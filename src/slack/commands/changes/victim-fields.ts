import type { Args, Field } from "../../../changes/arguments/command.js";
import { type VolumeName, volumeField } from "../../../changes/arguments/volume-fields.js";
import { Refusal } from "../../../common/errors.js";
import { code } from "../../../common/text.js";
import type { Change } from "../../../use-cases/requests/requested-change.js";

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
export type VictimArgs = Args<typeof VICTIM_FIELDS>;

export function requestedVictim(
  name: VolumeName | undefined,
  autoLift: boolean | undefined,
  forMs: number | undefined,
): Change["victim"] {
  if (!name && autoLift !== undefined)
    throw new Refusal("`auto-lift=` needs `victim=`. Name the slow volume that this change should help.", "victim");
  if (name && forMs === undefined)
    throw new Refusal("Only a temporary change can name a victim. Add a duration, such as `for=1h`.", "for");
  return name && { name, autoLift: autoLift ?? true };
}
