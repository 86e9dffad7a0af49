import { describePlan } from "../../changes/describe-plan.js";
import type { PlanContext, Target } from "../../changes/kind.js";
import { kindNamed } from "../../changes/kinds/index.js";
import { rereadTargets, targetsToGoBack } from "../../changes/planner.js";
import { safeRevert } from "../../changes/volume-identity.js";
import { blameField, Refusal } from "../../common/errors.js";
import { formatList } from "../../common/text.js";
import { formatDuration, formatTime } from "../../common/time.js";
import { readOverrideDigests, readOverrides } from "../../store/temporary-overrides.js";
import { revertGoalOf } from "../../workflow/account/overrides.js";
import { ticketOf } from "../../workflow/approval/ticket.js";
import { requireReviewed } from "../../workflow/emergency/review.js";
import { requireNotPaused } from "../../workflow/policy/permissions.js";
import { PERMANENT } from "../../workflow/request/lifetime.js";
import { beforeExtensions, type Request, stateInWords } from "../../workflow/request/request.js";
import type { Services } from "../services.js";
import { describeDemand } from "../victim/still-asks.js";
import type { Change } from "./requested-change.js";

export type FollowUp = "undo" | "extend" | "keep";

/** The change that undoes, extends or keeps an applied request. `byMs` is how far Extend moves the revert. */
export async function followUp(
  services: Services,
  type: FollowUp,
  id: string,
  byMs?: number,
): Promise<Omit<Change, "reason">> {
  const request = await blameField("request", () => services.store.requests.get(id));
  if (request.temporary?.extendedBy) return followUp(services, type, request.temporary?.extendedBy, byMs);
  requireNotPaused(request);
  const { array, plan, state } = request;
  const { revert } = request.temporary ?? {};
  if (request.recurring && state === "approved") {
    const { periodId } = request.recurring;
    const latest = periodId ? ` To ${type} only its latest period, type \`${type} ${periodId}\`.` : "";
    throw new Refusal(
      `${id} is a recurring limit. \`cancel ${id}\` ends it, and lifts the period in force.${latest}`,
      "request",
    );
  }
  if (state !== "applied") {
    const open = state === "pending" || state === "approved";
    const advice = open ? `\`cancel ${id}\` withdraws it.` : `\`show ${id}\` says what happened to it.`;
    throw new Refusal(
      `${id} is ${stateInWords(state)}, not applied, so there is nothing to ${type}. ${advice}`,
      "request",
    );
  }
  const kind = kindNamed(plan.kind);
  const base = {
    kind,
    array,
    command: `${type} ${id}`,
    lifetime: PERMANENT,
    originalReason: (request.origin?.type === "extend" && request.originalReason) || request.reason,
    originalTicket: ticketOf(request),
    movesRevert: revert !== undefined,
  };
  if (type === "undo") {
    if (plan.items.some(({ unreadable }) => unreadable)) {
      throw new Refusal(
        `${id} can't be undone, because the array never showed the earlier value. Request the value that you want.`,
        "request",
      );
    }
    const note = revert
      ? `This ends ${id} now instead of ${formatTime(revert.at)}.`
      : request.overrode &&
        `These values were temporary under ${formatList(request.overrode)}, and will now be permanent. To set them for a limited time, make a new request with \`for=\` instead.`;
    const demand = await describeDemand(services, request);
    const overrideDigests = await readOverrideDigests(services.store, array, plan);
    return {
      ...base,
      note: [note, demand].filter(Boolean).join(" ") || undefined,
      origin: { type, of: id, deadline: revert?.at, overrideDigests },
      targets: (context) =>
        revert ? targetsToEnd(services, request, context) : targetsToGoBack(kind, plan.items, id, context),
    };
  }
  requireReviewed(request, type === "keep" ? "kept" : "extended");
  if (!revert) {
    throw new Refusal(
      `${id} has no timed revert. ${request.temporary?.revertNote ?? "It was not temporary."} \`requests temporary\` lists the changes that have one.`,
      "request",
    );
  }
  const targets = async (context: PlanContext): Promise<Target[]> =>
    (await targetsToEnd(services, request, context)).map((target) => ({ ...target, goal: {} }));
  if (type === "keep")
    return {
      ...base,
      targets,
      origin: { type, of: id, deadline: revert.at },
      note: `This makes ${id} permanent: ${describePlan(plan)}.`,
    };
  const forMs = byMs ?? request.temporary?.forMs ?? 0;
  return {
    ...base,
    targets,
    // A verdict that is still awaited stays with the request that set the limit.
    lifetime: { type: "temporary", forMs, victim: request.victim && { ...request.victim, check: undefined } },
    origin: { type, of: id, deadline: revert.at, newRevertAt: revert.at + forMs },
    command: `${base.command} for=${formatDuration(forMs)}`,
  };
}

/** Ending a temporary change early makes the same writes as its timed revert. */
async function targetsToEnd({ store }: Services, request: Request, context: PlanContext): Promise<Target[]> {
  const { id, array } = request;
  const { plan } = await beforeExtensions(request, (earlier) => store.requests.get(earlier));
  const kind = kindNamed(plan.kind);
  const targets = await rereadTargets(kind, plan.items, context);
  const overrides = await readOverrides(store, array, { kind: plan.kind, items: targets });
  return targets.map((target, index) => {
    const { goal: wanted, theirs } = revertGoalOf(overrides[index] ?? {}, id, target.settings);
    const { goal, doubtful } = safeRevert(kind, plan.items[index]?.subject ?? target.subject, target, wanted);
    if (doubtful.length > 0)
      return { ...target, goal, warning: "The old limit is not put back where the label or size has changed:" };
    const warning = theirs.length > 0 ? "A value that someone else has set since stays on" : target.warning;
    return { ...target, goal, warning };
  });
}
