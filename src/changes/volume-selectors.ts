import { Refusal } from "../common/errors.js";
import { code } from "../common/text.js";
import { parseVolumeId } from "../common/volume-id.js";
import type { Field } from "./command.js";

export type VolumeName = { id: number } | { label: string };
export type Selector = VolumeName;

function parseName(text: string): VolumeName {
  const id = parseVolumeId(text);
  if (id !== undefined) return { id };
  if (/\p{Extended_Pictographic}/u.test(text)) {
    throw new Refusal(`${code(text)} holds an emoji. Put the name between backticks, so that Slack leaves it alone.`);
  }
  return { label: text };
}

export const volumeField: Field<VolumeName> = {
  label: "Volume",
  placeholder: "VOLUME",
  hint: "Its label, or its id: `1050`, `00:04:1A` or `0x41A`.",
  aliases: ["ldevId", "ldev"],
  parse: parseName,
};

export const volumesField: Field<Selector[]> = {
  ...volumeField,
  label: "Volumes",
  placeholder: "VOLUMES",
  parse: (text: string): Selector[] => [parseName(text)],
};
