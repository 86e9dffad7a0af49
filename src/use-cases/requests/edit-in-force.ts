import { kindNamed } from "../../changes/kinds/index.js";
import type { Plan } from "../../changes/plan.js";
import { Refusal } from "../../common/errors.js";
import { formatList } from "../../common/text.js";
import { SECOND } from "../../common/time.js";
import { readAccountsOfPlan } from "../../store/accounts.js";
import { itemOn } from "../../workflow/account/account.js";
import { mayReplace } from "../../workflow/account/apply.js";
import { settingsOf, valuesChosenBy } from "../../workflow/account/overrides.js";
import { requirePossible } from "../../workflow/policy/permissions.js";
import { assessRisk, type LivePolicy } from "../../workflow/policy/risk.js";
import { beforeExtensions, type FollowUpOrigin, latestVersion, type Request } from "../../workflow/request/request.js";
import type { Services } from "../services.js";

// The edit of a temporary change that is in force is a new request, because the earlier one has run.

/** The temporary change that an edit of this request is about, if it is about one. It must still be in force. */
export async function limitBehind({ store }: Services, request: Request): Promise<Request | undefined> {
  const id = request.state === "applied" ? request.id : request.origin?.type === "edit" && request.origin.of;
  if (!id) return undefined;
  const limit = await latestVersion(await store.requests.get(id), (each) => store.requests.get(each));
  requirePossible("edit", limit);
  return limit;
}

/** Without a duration of its own, an edit keeps the end of its change, however long the approval takes. */
export function editTerms(
  limit: Request,
  forMs: number | undefined,
  now: number,
): { origin: FollowUpOrigin; forMs: number } {
  const deadline = limit.temporary?.revert?.at ?? now;
  const origin = { type: "edit", of: limit.id, deadline } as const;
  if (forMs !== undefined) return { origin, forMs };
  if (deadline - now < SECOND) throw new Refusal(`${limit.id} is ending now. Make a new request instead.`);
  return { origin: { ...origin, newRevertAt: deadline }, forMs: Math.round((deadline - now) / SECOND) * SECOND };
}

/** Adds to an edit's plan what becomes of its change. Any other plan stays as it is. */
export async function withEditNote(
  services: Services,
  origin: Request["origin"],
  plan: Plan,
  policy: LivePolicy,
): Promise<Plan> {
  if (origin?.type !== "edit") return plan;
  const limit = await services.store.requests.get(origin.of);
  await requireAllValues(services, limit, plan);
  const { id, partOf } = limit;
  const note = partOf
    ? `This lies on top of the period ${id}. Later periods of ${partOf} stay as they are.`
    : !mayReplace({ quorum: policy.approvals[assessRisk(plan, policy).level] }, limit)
      ? `${id} took more approvals than this edit, so it stays beneath it until its own end.`
      : `This takes the place of ${id}. When it ends, what was beneath ${id} comes back.`;
  return { ...plan, warnings: [note, ...plan.warnings] };
}

/** A value that the edit left out would stay on, although its requester meant to drop it. */
async function requireAllValues({ store }: Services, limit: Request, plan: Plan): Promise<void> {
  const { items } = (await beforeExtensions(limit, (id) => store.requests.get(id))).plan;
  const kind = kindNamed(plan.kind);
  const accounts = await readAccountsOfPlan(store, limit.array, { kind: plan.kind, items });
  const leftOut = items.flatMap(({ subject, goal }, index) => {
    const held = Object.keys(valuesChosenBy(accounts[index]?.overrides ?? {}, limit.id));
    const edited = itemOn({ plan }, subject.key);
    const missing = held.filter((name) => name in goal && !(edited && settingsOf(edited).includes(name)));
    if (missing.length === 0) return [];
    const labels = missing.map((name) => kind.describe(name, undefined, subject).label);
    return edited ? `${formatList(labels)} on ${subject.name}` : subject.name;
  });
  if (leftOut.length === 0) return;
  throw new Refusal(
    `That leaves out ${formatList(leftOut, "and", 5)}, and an edit can't end part of ${limit.id}. Give each of its volumes and settings a value, which may be \`off\`. Or \`undo ${limit.id}\`, and make a new request.`,
  );
}
