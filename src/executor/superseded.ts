import { formatList } from "../common/text.js";
import type { Store } from "../store/store.js";
import { readOverrideDigests } from "../store/temporary-overrides.js";
import { whyNothingToFollow } from "../workflow/account/stale.js";
import type { Ending } from "../workflow/approval/decisions.js";
import type { Request } from "../workflow/request/request.js";

/** The result for a follow-up whose temporary changes have ended or been extended since it was planned. The array can't show that. */
export async function whySuperseded(store: Store, { array, plan, origin }: Request): Promise<Ending | undefined> {
  if (origin?.type === "extend" || origin?.type === "keep") {
    const text = whyNothingToFollow(await store.requests.get(origin.of));
    return text === undefined ? undefined : { type: "stale", text };
  }
  const planned = origin && "overrideDigests" in origin ? origin.overrideDigests : undefined;
  if (!planned) return undefined;
  const now = await readOverrideDigests(store, array, plan);
  const names = plan.items
    .filter(({ subject: { key } }) => now[key] !== planned[key])
    .map(({ subject }) => subject.name);
  const text = `A temporary change on ${formatList(names, "and", 5)} has started, ended or been extended since this was requested, so nothing was changed.`;
  return names.length > 0 ? { type: "stale", text } : undefined;
}
