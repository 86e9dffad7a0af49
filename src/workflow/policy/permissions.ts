import { Refusal } from "../../common/errors.js";
import { canBeLifted, needsReview } from "../emergency/status.js";
import {
  isGoingBack,
  isOpen,
  isPaused,
  isRevert,
  needsAttention,
  type Request,
  type State,
  stateInWords,
} from "../request/request.js";
import { type Actor, type Role, whyNotRole } from "./roles.js";

export type Action =
  | ("approve" | "reject" | "cancel" | "edit" | "nudge" | "replan")
  | ("askAgain" | "undo" | "extend" | "keep")
  | ("lift" | "review")
  | ("recheck" | "close" | "release" | "drop");

/** The text of a refusal, or nothing if there is none. */
type WhyNot = string | false | undefined;

interface Rule {
  /** Why this person may not. */
  who(person: Actor, request: Request): WhyNot;
  /** Why nobody may, as the request stands. */
  when?(request: Request): WhyNot;
}

function needs(role: Role, toDo: string): Rule["who"] {
  return (person: Actor): WhyNot => whyNotRole(person, role, toDo);
}

/** These make a new request, which has checks of its own. */
const NEW_REQUEST: Rule = { who: needs("requester", "request changes") };

/** What may be done with a request, by whom and when. The guards and the buttons both go by this. */
const RULES: Readonly<Record<Action, Rule>> = {
  approve: { who: whyNotApprover, when: (request) => whyNotIn(request, ["pending"], "approved") },
  reject: {
    who: needs("approver", "reject changes"),
    when: (request) => whyNotIn(request, ["pending", "approved"], "rejected"),
  },
  cancel: {
    who: (person, { requester }) =>
      person.id === requester
        ? whyNotRole(person, "viewer", "cancel a request")
        : whyNotRole(person, "admin", "cancel someone else's request"),
    when: (request) => whyNotIn(request, ["pending", "approved", "stale", "running"], "cancelled"),
  },
  edit: {
    // Anyone else could write the change and then approve it. The edit of an applied change is a request of their own.
    who: (person, { id, requester, state }) =>
      whyNotRole(person, "requester", "edit a request") ||
      (person.id !== requester &&
        state !== "applied" &&
        `Only its requester can edit ${id}. Ask them, or make a request of your own.`),
    when: (request) => whyPaused(request) || whyNotEditable(request),
  },
  nudge: {
    who: (person, { id, requester }) =>
      whyNotRole(person, "requester", "nudge the approvers") ||
      (person.id !== requester &&
        `Only the requester of ${id} can nudge its approvers. You can mention them in its thread.`),
    when: (request) =>
      whyPaused(request) ||
      (request.state !== "pending" &&
        `${request.id} is already ${stateInWords(request.state)}, so nobody needs a nudge.`),
  },
  replan: {
    who: (person, { id, requester }) =>
      whyNotRole(person, "requester", `plan ${id} again`) ||
      (person.id !== requester &&
        person.role !== "admin" &&
        `Only its requester or an admin can plan ${id} again. Ask them, or make a request of your own.`),
    when: ({ id, partOf, state }) =>
      partOf
        ? `${id} belongs to ${partOf}, whose next period is planned when it starts.`
        : state !== "stale" && `${id} is ${stateInWords(state)}, so it needs no new plan.`,
  },
  askAgain: NEW_REQUEST,
  undo: NEW_REQUEST,
  extend: NEW_REQUEST,
  keep: NEW_REQUEST,
  lift: {
    who: (person, { requester }) =>
      person.id === requester
        ? whyNotRole(person, "requester", "lift an emergency change")
        : whyNotRole(person, "approver", "lift someone else's emergency change"),
    when: (request) => whyPaused(request) || (!canBeLifted(request) && whyNotLiftable(request)),
  },
  review: {
    who: (person, { id, requester, emergency }) =>
      whyNotRole(person, "approver", "review emergency changes") ||
      (person.id === requester &&
        emergency &&
        !emergency.review &&
        `You can't review your own emergency change. Ask another approver to look at ${id}.`),
    when: whyNotReviewable,
  },
  recheck: { who: needs("admin", "have a request checked again"), when: whyNoAttention },
  close: { who: needs("admin", "close a request"), when: whyNoAttention },
  release: { who: needs("admin", "release a paused request"), when: whyNotPaused },
  drop: { who: needs("admin", "drop a paused request"), when: whyNotPaused },
};

export function isAction(name: string): name is Action {
  return Object.hasOwn(RULES, name);
}

/** Whether anyone may do this now. A card that everyone sees goes by this. */
export function isPossible(action: Action, request: Request): boolean {
  return !RULES[action].when?.(request);
}

function whyNot(person: Actor, action: Action, request: Request): WhyNot {
  return RULES[action].who(person, request) || RULES[action].when?.(request);
}

export function may(person: Actor, action: Action, request: Request): boolean {
  return !whyNot(person, action, request);
}

export function requireAllowed(person: Actor, action: Action, request: Request): void {
  refuseIf(whyNot(person, action, request));
}

/** Whether the request waits for this person to approve or confirm it. */
export function waitsFor(person: Actor, request: Request): boolean {
  return may(person, "approve", request);
}

export function requirePossible(action: Action, request: Request): void {
  refuseIf(RULES[action].when?.(request));
}

export function requirePaused(request: Request): void {
  refuseIf(whyNotPaused(request));
}

export function requireNotPaused(request: Request): void {
  refuseIf(whyPaused(request));
}

function refuseIf(why: WhyNot): void {
  if (why) throw new Refusal(why);
}

function whyNotApprover(person: Actor, { id, state, requester, quorum, approvals }: Request): WhyNot {
  const isOwn = person.id === requester;
  if (quorum === 0)
    return (
      whyNotRole(person, "requester", "approve changes") ||
      (!isOwn && `${id} needs no approver: it runs when its requester confirms it.`)
    );
  return (
    whyNotRole(person, "approver", "approve changes") ||
    (isOwn && `You can't approve your own request. Ask another approver to look at ${id}.`) ||
    (state === "pending" &&
      approvals.some(({ by }) => by === person.id) &&
      `You have approved ${id} already. It needs ${quorum} different people.`)
  );
}

/** `action` completes "can't be". */
function whyNotIn(request: Request, allowed: readonly State[], action: string): WhyNot {
  const { id, recovery } = request;
  if (isPaused(request)) return whyPaused(request);
  if (isRevert(request)) return `${id} is a timed revert, and can't be ${action}. Make a new request instead.`;
  if (isOpen(request) && !recovery.recheck && isGoingBack(request))
    return `${id} is already being rolled back. Its thread will say when that is done.`;
  if (allowed.includes(request.state) && !recovery.recheck) return undefined;
  // A request that waits for a recheck has the state "approved", but its change has already run.
  const state = recovery.recheck ? "running" : request.state;
  const next =
    state === "running" || state === "applied"
      ? ` ${state === "running" ? "Once it is applied, " : ""}\`undo ${id}\` restores the earlier values.`
      : "";
  const consequence = state === action ? "" : `, so it can't be ${action}`;
  return `${id} is already ${stateInWords(state)}${consequence}.${action === "approved" ? "" : next}`;
}

function whyNotEditable(request: Request): WhyNot {
  const { id, state } = request;
  if (state === "pending" || state === "stale") return undefined;
  if (state === "applied") return whyNotEditableInForce(request);
  const refusal = `${id} is ${stateInWords(state)}, so it can't be edited.`;
  if (state === "approved" && request.recurring?.periodId && !isGoingBack(request))
    return `${refusal} To change only the period in force, type \`edit ${request.recurring.periodId}\`. For later periods, \`cancel ${id}\` and make a new request.`;
  if (state === "approved" && !isGoingBack(request))
    return `${refusal} Withdraw it with \`cancel ${id}\`, and make a new request.`;
  if (state === "expired" || state === "rejected") return `${refusal} Press Ask again on its card.`;
  return `${refusal} Make a new request instead.`;
}

function whyNotEditableInForce(request: Request): WhyNot {
  const { id, temporary, life, emergency, intent } = request;
  if (!temporary) return `${id} is applied and not temporary, so it can't be edited. Make a new request instead.`;
  const later = life?.by.at(-1);
  if (later && (life?.type === "covered" || life?.type === "replaced"))
    return `${id} is ${life.type} by ${later}, so it can't be edited. \`show ${later}\` has the later values.`;
  if (!temporary.revert || emergency?.liftedBy || life?.type === "overwritten")
    return `${id} is no longer in force, so it can't be edited. Make a new request instead.`;
  if (intent === "measure") return `${id} only measures, so it has no values to edit. For more time, \`extend ${id}\`.`;
  return (
    needsReview(request) &&
    `${id} is an emergency change, so it can't be edited until it has been reviewed. An approver other than its requester does that with \`review ${id}\`.`
  );
}

function whyNotLiftable({ id, emergency, state, temporary, life }: Request): string {
  if (!emergency) return `${id} is not an emergency change. To reverse it, request \`undo ${id}\`.`;
  if (emergency.liftedBy && (life?.type === "in_force" || life?.type === "partly_in_force"))
    return `${id} is being lifted, but its limit is still on. \`status\` shows the revert, and what that waits for.`;
  if (emergency.liftedBy) return `${id} has been lifted already.`;
  if (state === "pending") return `${id} has not gone ahead. Reject or cancel it instead.`;
  if (temporary?.revertNote) return `${id} has nothing left to lift. ${temporary.revertNote}`;
  return `${id} is ${stateInWords(state)}, and can't be lifted. \`show ${id}\` says what happened to it.`;
}

function whyNotReviewable(request: Request): WhyNot {
  const { id, emergency, state } = request;
  if (!emergency) return `${id} is not an emergency change. \`requests unreviewed\` lists those that need a review.`;
  if (emergency.review) return `${id} has been reviewed already.`;
  return !needsReview(request) && `${id} is ${stateInWords(state)} and has changed nothing, so it needs no review.`;
}

function whyNoAttention(request: Request): WhyNot {
  const { id, state, recovery } = request;
  return (
    !needsAttention(request) &&
    `${id} is ${recovery.closedBy ? "closed" : stateInWords(state)}, and needs no attention.`
  );
}

function whyPaused(request: Request): WhyNot {
  const { id } = request;
  return (
    isPaused(request) &&
    `${id} is paused after a restore. An admin must release or drop it first: see \`paused ${id}\`.`
  );
}

function whyNotPaused(request: Request): WhyNot {
  return !isPaused(request) && `${request.id} is not paused. \`paused\` lists the requests that are.`;
}
