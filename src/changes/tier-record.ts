import { z } from "zod";
import { goalSchema, settingsSchema } from "./settings.js";

/** What the bot remembers of a volume in a tier. The array knows nothing of tiers. */
export const membershipSchema = z.object({
  name: z.string(),
  /** The values that the tier gave the volume. */
  values: settingsSchema,
  /** The settings that someone chose for this volume, which the tier leaves alone. */
  exceptions: z.array(z.string()),
  label: z.string(),
  blocks: z.number(),
});
export type Membership = z.infer<typeof membershipSchema>;

/** `name` is as it was typed, and may be `off`. `typed` has the keys given beside it. */
const askedTierSchema = z.object({
  name: z.string(),
  typed: goalSchema,
  /** Earlier exceptions that stay as they are. */
  keeps: z.array(z.string()).optional(),
});
export type AskedTier = z.infer<typeof askedTierSchema>;

/** A volume's tier before and after a plan's item. */
export const tierChangeSchema = z.object({
  before: membershipSchema.optional(),
  after: membershipSchema.optional(),
  /** Kept so that planning again works the values out again. */
  asked: askedTierSchema.optional(),
  /** The values depend on the volume's size. */
  bySize: z.boolean().optional(),
  /** The volume gets the values for a while, and its tier stays as it is. */
  isTemporary: z.boolean().optional(),
});
export type TierChange = z.infer<typeof tierChangeSchema>;

/** Joining or leaving a tier is a change even where no value differs. */
export function movesTier(change: TierChange | undefined): boolean {
  return change?.before?.name !== change?.after?.name;
}

/** Such as `bronze → gold`, `temporarily like gold`, or `gold` for a volume that stays in it. */
export function describeTierChange(change: TierChange | undefined): string | undefined {
  if (!movesTier(change)) return change?.after?.name;
  if (change?.isTemporary) return `temporarily ${change.after ? `like ${change.after.name}` : "off"}`;
  return `${change?.before?.name ?? "none"} → ${change?.after?.name ?? "none"}`;
}
