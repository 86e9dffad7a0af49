import { z } from "zod";
import { LAST_VOLUME_ID } from "../../common/volume-id.js";
import { hasStatus, unlessRefused } from "../errors.js";
import type { ReadableArray } from "../readable-array.js";

const groupSchema = z.object({ resourceGroupId: z.number(), ldevIds: z.array(z.number()).default([]) });

/** What the array's user may see. */
export interface ResourceScope {
  groupIds: number[];
  /** Set where the groups hold every volume id from 0 to this one, and no other. */
  wholeUpTo: number | undefined;
}

/** The array lists only the user's own groups, each with its volume ids, used or not. Undefined if it lists none. */
export async function readScope({ client }: ReadableArray): Promise<ResourceScope | undefined> {
  const groups = await unlessRefused(() => client.list("resource-groups", groupSchema));
  if (!groups?.length) return undefined;
  const ids = groups.flatMap(({ ldevIds }) => ldevIds);
  // An id is in one group only, so ids that are all below their count have no gap.
  const isWhole = ids.length > 0 && ids.every((id) => id < ids.length);
  return {
    groupIds: groups.map(({ resourceGroupId }) => resourceGroupId),
    wholeUpTo: isWhole ? ids.length - 1 : undefined,
  };
}

/** False also where the array can't tell. */
export async function seesEveryVolume(array: ReadableArray): Promise<boolean> {
  const last = (await readScope(array))?.wholeUpTo;
  if (last === undefined) return false;
  if (last >= LAST_VOLUME_ID) return true;
  // A small model has no higher ids, and refuses to be asked for one.
  return array.client.get("ldevs", z.unknown(), { query: { headLdevId: last + 1, count: 1 } }).then(
    () => false,
    (error: unknown) => hasStatus(error, 400),
  );
}
