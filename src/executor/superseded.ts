import { formatList } from "../common/text.js";
import { readAccountsOfPlan } from "../store/accounts.js";
import type { Store } from "../store/store.js";
import { changeFollowedBy, overrideDigests, overrideDigestsOf, whyNothingToFollow } from "../workflow/account/stale.js";
import type { Ending } from "../workflow/approval/decisions.js";
import type { Request } from "../workflow/request/request.js";

/** The result for a follow-up whose temporary changes have ended or been extended since it was planned. The array can't show that. */
export async function whySuperseded(store: Store, request: Request): Promise<Ending | undefined> {
  const { array, plan } = request;
  const [followed, planned] = [changeFollowedBy(request), overrideDigestsOf(request)];
  if (followed) {
    const text = whyNothingToFollow(await store.requests.get(followed));
    return text === undefined ? undefined : { type: "stale", text };
  }
  if (!planned) return undefined;
  const now = overrideDigests(await readAccountsOfPlan(store, array, plan));
  const names = plan.items
    .filter(({ subject: { key } }) => now[key] !== planned[key])
    .map(({ subject }) => subject.name);
  const text = `A temporary change on ${formatList(names, "and", 5)} has started, ended or been extended since this was requested, so nothing was changed.`;
  return names.length > 0 ? { type: "stale", text } : undefined;
}
