import { labelsOfSettings } from "../../changes/kinds/qos/tiers.js";
import { describeTierChange, type Membership, type TierChange } from "../../changes/tier-record.js";
import { capacity } from "./format.js";
import { type Markup, md } from "./markup.js";

export function exceptionsOf(membership: Membership | undefined): string {
  return membership?.exceptions.length ? `, except for ${labelsOfSettings(membership.exceptions)}` : "";
}

/** The card's line about a volume's tier, if the change has to do with it. */
export function tierLine(change: TierChange | undefined): Markup[] {
  const text = describeTierChange(change);
  const size = change?.bySize && change.after && ` for ${capacity(change.after.blocks / 2)}`;
  return text ? [md`• Tier: *${text}*${size}${exceptionsOf(change?.after)}`] : [];
}
