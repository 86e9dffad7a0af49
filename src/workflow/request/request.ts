import type { Plan } from "../../changes/plan.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import type { Event } from "./events.js";
import type { RequestRecord, State } from "./record.js";

export { type PendingWrite, type Risk, type Run, STATES, type State } from "./record.js";

/** When a request may start. With nothing set, it starts as soon as it is approved. */
export interface Schedule {
  /** The time given with `at=`. */
  at?: number;
  /** The earlier `at=`, if it had passed when the request was planned again. */
  missedAt?: number;
  /** The grace period after `at`, or a maintenance window. The request expires if it has not started by the end. */
  startWindow?: { from: number; until: number };
  /** A freeze has kept it from starting. */
  held?: boolean;
}

/** For each object, a digest of its temporary changes when the plan was made. If one differs later, the plan is stale. */
export type OverrideDigests = Record<string, string>;

/**
 * What a request follows from. `of` is a request id, or for `restore` the number of an audit entry.
 * `deadline` is when that request reverts. A follow-up that has not started by then expires.
 */
export type Origin =
  | { type: "undo"; of: string; deadline?: number; overrideDigests?: OverrideDigests }
  | { type: "extend"; of: string; deadline?: number; newRevertAt?: number }
  | { type: "keep"; of: string; deadline?: number }
  | { type: "restore"; of: string; overrideDigests?: OverrideDigests }
  | { type: "period"; of: string }
  | { type: "revert"; of: string; changeOnlyLiftedLimits?: boolean };

export interface TimedRevert {
  at: number;
  /** Cleared once the warning has been posted. */
  warnAt?: number;
}

/**
 * A change with `for=`. Once it is applied, it has a `revert`. When that revert starts, moves to another request or is
 * dropped, `revertNote` replaces it and says what happened.
 */
export type Temporary =
  | { forMs: number; revert?: TimedRevert; revertNote?: never; extendedBy?: never }
  | { forMs: number; revert?: never; revertNote: string; extendedBy?: string };

/** What follows an unknown outcome, or a restore from a backup. */
export interface Recovery {
  /** It was waiting in a backup that has been restored. `remindAt` is set if a temporary value may still be on. */
  paused?: { since: number; remindAt?: number };
  /** A worker is to read the array and settle the outcome, without writing. */
  recheck?: boolean;
  /** When its outcome first became unknown. If it turns out to be applied, `for=` counts from here. */
  unknownSince?: number;
  /** The admin who settled it by hand. */
  closedBy?: string;
}

/** The stored fields that `Request` has in groups. */
type GroupedField =
  | ("at" | "missedAt" | "slot" | "held")
  | ("origin" | "deadline" | "until" | "basis" | "lifted")
  | ("forMs" | "revert" | "afterword" | "extendedBy")
  | ("paused" | "recheck" | "unsureSince" | "closedBy");

export interface Request extends Omit<RequestRecord, GroupedField> {
  plan: Plan;
  /** What its array is called now. It is not stored. */
  arrayName?: string;
  schedule: Schedule;
  origin?: Origin;
  temporary?: Temporary;
  recovery: Recovery;
}

/** A request's next version, and the events that explain it. The store writes them in one transaction. */
export interface Transition {
  request: Request;
  events: Event[];
}

/** The state as words that can follow "is". */
export function stateInWords(state: State): string {
  return state === "needs_attention" ? "in need of attention" : state.replace("_", " ");
}

export function isOpen({ state }: Request): boolean {
  return state === "pending" || state === "approved" || state === "running";
}

/** A pause ends by itself once a later change has taken over the paused revert. */
export function isPaused(request: Request): boolean {
  return request.recovery.paused !== undefined && (isOpen(request) || request.temporary?.revert !== undefined);
}

export function needsAttention({ state, recovery }: Request): boolean {
  return state === "needs_attention" && recovery.closedBy === undefined;
}

export function isRevert({ origin }: Request): boolean {
  return origin?.type === "revert";
}

export function isGoingBack({ stop, run }: Request): boolean {
  return stop !== undefined || run?.failure !== undefined;
}

export function requestId(number: number): string {
  return `CR-${number}`;
}

export function requestNumber(id: string): number {
  return Number(id.slice("CR-".length));
}

export function parseRequestId(text: string): string {
  const digits = /^(?:CR[-–—]?|#)?(\d{1,12})\.?$/i.exec(text)?.[1];
  if (!digits)
    throw new Refusal(`${code(text)} is not a request id. An id looks like \`CR-12\`, and \`requests\` lists them.`);
  return requestId(Number(digits));
}

export function withSchedule(request: Request, change: Schedule): Request {
  return { ...request, schedule: { ...request.schedule, ...change } };
}

export function withRecovery(request: Request, change: Recovery): Request {
  return { ...request, recovery: { ...request.recovery, ...change } };
}

export function withRevert(request: Request, revert: TimedRevert): Request {
  return { ...request, temporary: { forMs: request.temporary?.forMs ?? 0, revert } };
}

/** Removes the timed revert. `revertNote` tells the card's readers why. */
export function withoutRevert(request: Request, revertNote: string, extendedBy?: string): Request {
  return { ...request, temporary: { forMs: request.temporary?.forMs ?? 0, revertNote, extendedBy } };
}

/** When the temporary change that a follow-up acts on reverts. */
export function deadlineOf({ origin }: Pick<Request, "origin">): number | undefined {
  return origin && "deadline" in origin ? origin.deadline : undefined;
}

/** The time to which an extension moves the revert. */
export function newRevertAtOf({ origin }: Request): number | undefined {
  return origin?.type === "extend" ? origin.newRevertAt : undefined;
}

/** The original request of a temporary change that may have been extended. Its plan names the original volumes. */
export async function beforeExtensions(request: Request, get: (id: string) => Promise<Request>): Promise<Request> {
  return request.origin?.type === "extend" ? beforeExtensions(await get(request.origin.of), get) : request;
}

/** Whether it sets values that have no end. A timed revert, or the undo of a temporary change, only ends one. */
export function isPermanent(request: Pick<Request, "origin" | "temporary">): boolean {
  const { origin, temporary } = request;
  const endsTemporary = origin?.type === "revert" || (origin?.type === "undo" && deadlineOf(request) !== undefined);
  return !endsTemporary && temporary?.forMs === undefined;
}
