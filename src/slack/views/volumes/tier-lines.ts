import { labelsOfSettings } from "../../../changes/kinds/qos/tier-values.js";
import { describeTierChange, type Membership, type TierChange } from "../../../changes/tier-record.js";
import { code, formatNumber } from "../../../common/text.js";
import type { AuditEntry } from "../../../store/audit/hash-chain.js";
import type { VolumeTier } from "../../../use-cases/tiers/tier-members.js";
import { tierNoticeSchema } from "../../../watcher/outdated-tiers.js";
import type { TierMember } from "../../../workflow/tier-membership.js";
import { actions, context, type Message, message, sections } from "../blocks.js";
import { type CommandButton, commandButton } from "../cards/buttons.js";
import { capacity } from "../format.js";
import { join, type Markup, md } from "../markup.js";

const MAX_LINES: number = 10;

function exceptionsOf(membership: Membership | undefined): string {
  return membership?.exceptions.length ? `, except for ${labelsOfSettings(membership.exceptions)}` : "";
}

/** The card's line about a volume's tier, if the change has to do with it. */
export function tierLine(change: TierChange | undefined): Markup[] {
  const text = describeTierChange(change);
  const size = change?.bySize && change.after && ` for ${capacity(change.after.blocks / 2)}`;
  return text ? [md`• Tier: *${text}*${size}${exceptionsOf(change?.after)}`] : [];
}

/** What `volume` says of a volume's tier. */
export function describeVolumeTier({ member, temporary }: VolumeTier): string {
  const forNow = temporary.map(({ id, name }) => `${id} gives it the values of ${name} for now.`);
  const name = member ? member.membership.name + exceptionsOf(member.membership) : "none";
  return [name, [member && problemOf(member), ...forNow].filter(Boolean).join(" ")].filter(Boolean).join(". ");
}

function problemOf({ values, permanent, isDefined, isOutdated, heldBy }: TierMember): string | undefined {
  if (!isDefined) return "The config no longer has this tier.";
  if (isOutdated)
    return `The volume no longer fits it. \`tiers update\` requests the new values${heldBy.length > 0 ? ", once its temporary limit has ended" : ""}.`;
  const changed = Object.keys(values).filter((key) => permanent[key] !== values[key]);
  return changed.length > 0 ? `The array has another value for ${labelsOfSettings(changed)}.` : undefined;
}

export function updateTiersButton(arrayKey: string): CommandButton {
  const reason = "A volume has grown, or its tier was redefined.";
  return { label: "Request the new values", command: `tiers update reason="${reason}" array=${arrayKey}` };
}

export function tierNotice({ seq, array = "", arrayKey = array, text, data }: AuditEntry): Message {
  const { volumes } = tierNoticeSchema.parse(data);
  return message(md`${text} on ${code(array)}`, [
    ...sections(join([md`📏 *${text}* on ${code(array)}`, ...volumes.slice(0, MAX_LINES)])),
    ...context(
      volumes.length > MAX_LINES
        ? md`${MAX_LINES} of ${formatNumber(volumes.length)} volumes are shown. All are in audit entry ${seq}.`
        : undefined,
    ),
    ...actions([commandButton(updateTiersButton(arrayKey), 0)]),
  ]);
}
