import type { PlanContext, Target } from "../../changes/kind.js";
import { kindNamed } from "../../changes/kinds/index.js";
import type { Item, Subject } from "../../changes/plan.js";
import { keptChange } from "../../changes/plan.js";
import { rereadTargets, targetsToGoBack } from "../../changes/planner.js";
import { goalFrom, withGoal } from "../../changes/settings.js";
import { blameField, Refusal } from "../../common/errors.js";
import { zip } from "../../common/lists.js";
import { code, formatList } from "../../common/text.js";
import { formatDuration, formatTime } from "../../common/time.js";
import { readAccounts, readAccountsOfPlan } from "../../store/accounts.js";
import type { Account } from "../../workflow/account/account.js";
import { permanentSettings } from "../../workflow/account/account.js";
import { canLifeChange, describeLife } from "../../workflow/account/life.js";
import { stacksInForce, valuesChosenBy } from "../../workflow/account/overrides.js";
import { planEnd } from "../../workflow/account/plan-end.js";
import { overrideDigests } from "../../workflow/account/stale.js";
import { ticketOf } from "../../workflow/approval/ticket.js";
import { requireReviewed } from "../../workflow/emergency/review.js";
import { requireNotPaused } from "../../workflow/policy/permissions.js";
import { endingInRevertNote } from "../../workflow/request/codec.js";
import { PERMANENT } from "../../workflow/request/lifetime.js";
import { beforeExtensions, latestVersion, type Request, stateInWords } from "../../workflow/request/request.js";
import { isBaseline, targetsToStopMeasuring } from "../diagnosis/baseline.js";
import type { Services } from "../services.js";
import { describeDemand } from "../victim/still-asks.js";
import type { Change } from "./requested-change.js";

export type FollowUp = "undo" | "extend" | "keep";

type Base = Omit<Change, "reason" | "origin" | "targets">;

/** The change that undoes, extends or keeps an applied request. `byMs` is how far Extend moves the revert. */
export async function followUp(
  services: Services,
  type: FollowUp,
  typedId: string,
  byMs?: number,
): Promise<Omit<Change, "reason">> {
  const get = (id: string): Promise<Request> => services.store.requests.get(id);
  const last = await latestVersion(await blameField("request", () => get(typedId)), get);
  const life = last.life ?? endingInRevertNote(last);
  const keptBy = life?.type === "kept" ? life.by[0] : undefined;
  const request = type === "undo" && keptBy ? await get(keptBy) : last;
  requireApplied(request, type);
  const { id, array, plan, origin, temporary } = request;
  const base = {
    kind: kindNamed(plan.kind),
    array,
    command: `${type} ${id}`,
    lifetime: PERMANENT,
    originalReason:
      ((origin?.type === "extend" || origin?.type === "keep") && request.originalReason) || request.reason,
    originalTicket: ticketOf(request),
    movesRevert: temporary?.revert !== undefined,
  };
  if (type === "undo") {
    // Going back from it would make the values that it once covered permanent.
    if (temporary && life && life.type !== "kept" && !canLifeChange(request))
      throw new Refusal(
        `${describeLife(id, life)} There is nothing left to undo. Request the values that you want.`,
        "request",
      );
    return undo(services, request, base);
  }

  requireReviewed(request, type === "keep" ? "kept" : "extended");
  const { revert } = temporary ?? {};
  if (!revert) {
    throw new Refusal(
      `${id} has no timed revert. ${temporary?.revertNote ?? "It was not temporary."} Make a new request for what you want now.`,
      "request",
    );
  }
  const targets = (context: PlanContext): Promise<Target[]> => targetsToGoOn(services, request, type, context);
  if (type === "keep") return { ...base, targets, origin: { type, of: id, deadline: revert.at } };
  const forMs = byMs ?? temporary?.forMs ?? 0;
  return {
    ...base,
    targets,
    // A verdict that is still awaited stays with the request that set the limit.
    lifetime: {
      type: "temporary",
      forMs,
      victim: request.victim && { ...request.victim, check: undefined, liftedEarly: undefined },
    },
    origin: { type, of: id, deadline: revert.at, newRevertAt: revert.at + forMs },
    command: `${base.command} for=${formatDuration(forMs)}`,
  };
}

function requireApplied(request: Request, type: FollowUp): void {
  const { id, state } = request;
  requireNotPaused(request);
  if (state === "applied") return;
  if (request.type === "series" && state === "approved") {
    const { periodId } = request.recurring;
    const latest = periodId ? ` To ${type} only its latest period, type \`${type} ${periodId}\`.` : "";
    throw new Refusal(
      `${id} is a recurring limit. \`cancel ${id}\` ends it, and lifts the period in force.${latest}`,
      "request",
    );
  }
  const open = state === "pending" || state === "approved";
  const advice = open ? `\`cancel ${id}\` withdraws it.` : `\`show ${id}\` says what happened to it.`;
  throw new Refusal(
    `${id} is ${stateInWords(state)}, not applied, so there is nothing to ${type}. ${advice}`,
    "request",
  );
}

async function undo(services: Services, request: Request, base: Base): Promise<Omit<Change, "reason">> {
  const { id, array, plan } = request;
  const replaced = await Promise.all((request.overrode ?? []).map((each) => services.store.requests.get(each)));
  const overrode = replaced.filter(({ intent }) => intent !== "measure").map((each) => each.id);
  const { revert } = request.temporary ?? {};
  if (plan.items.some(({ unreadable }) => unreadable)) {
    throw new Refusal(
      `${id} can't be undone, because the array never showed the earlier value. Request the value that you want.`,
      "request",
    );
  }
  const note = revert
    ? `This ends ${id} now instead of ${formatTime(revert.at)}.${request.life?.type === "covered" ? ` That request was for ${code(request.command)}.` : ""}`
    : overrode.length > 0 &&
      `These values were temporary under ${formatList(overrode)}, and will now be permanent. To set them for a limited time, make a new request with \`for=\` instead.`;
  const digests = overrideDigests(await readAccountsOfPlan(services.store, array, plan));
  return {
    ...base,
    note: [note, await describeDemand(services, request)].filter(Boolean).join(" ") || undefined,
    origin: { type: "undo", of: id, deadline: revert?.at, overrideDigests: digests },
    targets: async (context) =>
      revert
        ? targetsToEnd(services, request, context)
        : isBaseline(request)
          ? targetsToStopMeasuring(services, request, context)
          : targetsToGoBack(base.kind, await itemsChangedBy(services, request), id, context),
  };
}

/** What a request did to the values. Keep and Extend wrote nothing, so their own items do not show it. */
async function itemsChangedBy(services: Services, { origin, plan, overrode }: Request): Promise<Item[]> {
  // A Keep of an earlier release did not note the values that it replaced.
  if (origin?.type === "extend" || (origin?.type === "keep" && !plan.items.some(({ replaces }) => replaces)))
    return itemsChangedBy(services, await services.store.requests.get(origin.of));
  const { measuringLimit = {} } = kindNamed(plan.kind);
  return plan.items.map((item) => {
    if (item.replaces) return keptChange(item);
    // A measuring limit that it replaced must not come back for good.
    const measuring = Object.keys(measuringLimit).filter(
      (name) => overrode && item.before[name] === measuringLimit[name],
    );
    return { ...item, before: withGoal(item.before, goalFrom({}, measuring)) };
  });
}

/** The objects of a temporary change as they read now, each with its account and as that change first knew it. */
async function objectsOfChange(
  { store }: Services,
  request: Request,
  context: PlanContext,
): Promise<{ target: Target; account: Account; original: Subject }[]> {
  const { plan } = await beforeExtensions(request, (earlier) => store.requests.get(earlier));
  const kind = kindNamed(plan.kind);
  const targets = await rereadTargets(kind, plan.items, context);
  const accounts = await readAccounts(store, request.array, kind, targets);
  return zip(zip(targets, accounts), plan.items).map(([[target, account], { subject }]) => ({
    target,
    account,
    original: subject,
  }));
}

/** Ending a temporary change early makes the same writes as its timed revert. */
async function targetsToEnd(services: Services, request: Request, context: PlanContext): Promise<Target[]> {
  return (await objectsOfChange(services, request, context)).map(({ target, account, original }) => {
    const { item, refusal, warning = target.warning } = planEnd(account, request.id, original, target);
    const { subject: _same, before: _live, ...planned } = item;
    return { ...target, goal: item.goal, planned, warning, refusal: target.refusal ?? refusal };
  });
}

/** Keep and Extend write nothing. Their goal is what the change chose, which may be waiting beneath another change. */
async function targetsToGoOn(
  services: Services,
  request: Request,
  type: FollowUp,
  context: PlanContext,
): Promise<Target[]> {
  const { id } = request;
  const targets = (await objectsOfChange(services, request, context)).map(({ target, account }): Target => {
    const { settings, overrides } = account;
    const chosen = valuesChosenBy(stacksInForce(overrides, settings), id);
    // An alert time that only went with its limit was not asked for, but Keep does turn it off for good.
    const isShown = ([name]: [string, unknown]): boolean =>
      type === "keep" || name in target.goal || !account.kind.needs?.(name);
    const goal = Object.fromEntries(Object.entries(chosen).filter(isShown));
    const replaces = type === "keep" ? { replaces: goalFrom(permanentSettings(account), Object.keys(goal)) } : {};
    const isOverwritten = Object.keys(valuesChosenBy(overrides, id)).length > Object.keys(chosen).length;
    const warning = isOverwritten ? "A value that someone else has set since stays on" : target.warning;
    return { ...target, goal, warning, planned: { goal, after: settings, ...replaces } };
  });
  if (targets.some(({ goal }) => Object.keys(goal).length > 0)) return targets;
  throw new Refusal(
    `${id} was overwritten outside this bot, so there is nothing to ${type}. To have its values again, make a new request.`,
    "request",
  );
}
