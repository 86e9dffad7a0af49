import { z } from "zod";
import type { StorageArray } from "../storage-array.js";
import { shownText } from "./display-only.js";

export const SPM: string = "io-control-ldev-wwns-iscsis";

const entrySchema = z
  .object({
    ldevId: z.number(),
    hostWwn: z.string().optional(),
    iscsiName: z.string().optional(),
    priority: shownText,
    upperLimitForIops: z.number().optional(),
    upperLimitForTransferRate: z.number().optional(),
  })
  .transform((entry) => ({ ...entry, initiator: entry.hostWwn?.toLowerCase() ?? entry.iscsiName ?? "" }));
export type SpmEntry = z.infer<typeof entrySchema>;

export function initiatorAttribute(initiator: string): "hostWwn" | "iscsiName" {
  return /^(iqn|eui)\./i.test(initiator) ? "iscsiName" : "hostWwn";
}

export function isSameInitiator(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

/** The filters are applied here too, since the array ignores a parameter that it does not know. */
export async function listSpm(
  { client }: StorageArray,
  { ldevId, initiator }: { ldevId?: number; initiator?: string } = {},
): Promise<SpmEntry[]> {
  const query = { ldevId, ...(initiator && { [initiatorAttribute(initiator)]: initiator }) };
  return (await client.list(SPM, entrySchema, { query })).filter(
    (entry) =>
      entry.ldevId === (ldevId ?? entry.ldevId) && isSameInitiator(entry.initiator, initiator ?? entry.initiator),
  );
}
