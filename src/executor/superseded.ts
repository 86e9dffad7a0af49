import { formatList } from "../common/text.js";
import type { Store } from "../store/store.js";
import { readOverrideDigests } from "../store/temporary-overrides.js";
import type { Ending } from "../workflow/decisions.js";
import type { Request } from "../workflow/request.js";

/** Ends a follow-up whose temporary changes have moved on since it was planned, though the array reads the same. */
export async function whySuperseded(store: Store, { array, plan, origin }: Request): Promise<Ending | undefined> {
  if (origin?.type === "extend" || origin?.type === "keep") {
    const { id, temporary } = await store.requests.get(origin.of);
    const { revert, extendedBy } = temporary ?? {};
    if (extendedBy)
      return { type: "stale", text: `${extendedBy} has moved the end of ${id} since, so nothing was changed.` };
    const text = `It came too late: ${id} has ended already, and nothing was changed. Request its values anew if they are still wanted.`;
    return revert ? undefined : { type: "failed", text };
  }
  const planned = origin?.type === "revert" ? undefined : origin?.overrideDigests;
  if (!planned) return undefined;
  const now = await readOverrideDigests(store, array, plan);
  const names = plan.items
    .filter(({ subject: { key } }) => now[key] !== planned[key])
    .map(({ subject }) => subject.name);
  const text = `A temporary change on ${formatList(names, "and", 5)} has begun, ended or moved since the plan, so nothing was written.`;
  return names.length > 0 ? { type: "stale", text } : undefined;
}
