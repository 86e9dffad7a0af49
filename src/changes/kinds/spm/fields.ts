import { initiatorsOf } from "../../../array/resources/hosts.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { blameField, Refusal } from "../../../common/errors.js";
import { code } from "../../../common/text.js";
import type { Args, Field } from "../../arguments/command.js";
import { suggestHosts } from "../../arguments/volume-fields.js";

const wwn: Field<string> = {
  label: "WWN",
  explanation: "Names one Fibre Channel initiator instead of a whole host.",
  rare: true,
  placeholder: "WWN",
  hint: "16 hex digits, with or without `:` or `-`.",
  aliases: ["hostWwn"],
  parse(text: string): string {
    const digits = text.replace(/^0x|[:-]/gi, "").toLowerCase();
    if (/^[\da-f]{16}$/.test(digits)) return digits;
    throw new Refusal(
      `${code(text)} is not 16 hex digits. If Slack turned part of it into an emoji, leave out the colons.`,
    );
  },
};

const iscsi: Field<string> = {
  label: "iSCSI name",
  explanation: "Names one iSCSI initiator instead of a whole host.",
  rare: true,
  placeholder: "NAME",
  hint: "The initiator's `iqn.` or `eui.` name.",
  aliases: ["iscsiName", "iqn"],
  parse(text: string): string {
    if (/^(iqn\.[a-z\d.:-]{1,219}|eui\.[\da-f]{16})$/i.test(text))
      return text.slice(0, 4).toLowerCase() + text.slice(4);
    throw new Refusal(
      `${code(text)} is neither \`iqn.\` with up to 219 letters, digits and \`-.:\`, nor \`eui.\` with 16 hex digits.`,
    );
  },
};

const host: Field<string> = {
  label: "Host",
  placeholder: "NAME",
  hint: "A host group's name. It stands for all of that host's initiators.",
  parse: String,
  suggest: suggestHosts,
};

export const INITIATOR_FIELDS = { host, wwn, iscsi } as const;
export const INITIATOR_KEYS: readonly string[] = ["wwn", "iscsi", "host"];

/** Empty where none of the three is given. */
export async function initiatorsIn(array: StorageArray, args: Args<typeof INITIATOR_FIELDS>): Promise<string[]> {
  const { host: name } = args;
  if (name === undefined) return [args.wwn ?? args.iscsi ?? []].flat();
  const found = await blameField("host", () => initiatorsOf(array, name));
  if (found.length > 0) return found;
  throw new Refusal(
    `The host ${code(name)} has no WWN or iSCSI name on the array. Use \`wwn=\` or \`iscsi=\`.`,
    "host",
  );
}
