import type { Plan } from "../../changes/plan.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import type { Recurring } from "../recurring/record.js";
import type { TimeRange } from "../time/calendar.js";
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
  /** The long request that its thread has been told it waits for. */
  waitsFor?: string;
}

/** For each object, a digest of its temporary changes when the plan was made. If one differs later, the plan is stale. */
export type OverrideDigests = Record<string, string>;

/**
 * What a change follows from. `of` is a request id, or for `restore` the number of an audit entry.
 * `deadline` is when that request reverts. A follow-up that has not started by then expires.
 */
export type FollowUpOrigin =
  | { type: "undo"; of: string; deadline?: number; overrideDigests?: OverrideDigests }
  | { type: "extend"; of: string; deadline?: number; newRevertAt?: number }
  | { type: "edit"; of: string; deadline?: number; newRevertAt?: number }
  | { type: "keep"; of: string; deadline?: number }
  | { type: "restore"; of: string; overrideDigests?: OverrideDigests };

export type Origin = NonNullable<Request["origin"]>;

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
  | ("at" | "missedAt" | "slot" | "held" | "waitsFor")
  | ("origin" | "deadline" | "until" | "basis" | "lifted")
  | ("forMs" | "revert" | "afterword" | "extendedBy")
  | ("paused" | "recheck" | "unsureSince" | "closedBy");

/** The fields that only some types of request have. */
type OwnField = "origin" | "temporary" | "emergency" | "victim" | "recurring" | "period" | "partOf";

/** What every request has. */
export interface RequestBase extends Omit<RequestRecord, GroupedField | OwnField> {
  plan: Plan;
  /** What its array is called now. It is not stored. */
  arrayName?: string;
  schedule: Schedule;
  recovery: Recovery;
}

type RequestWith<Own> = RequestBase & Own & Partial<Record<Exclude<OwnField, keyof Own>, undefined>>;

/** One change that a person has asked for. */
export type ChangeRequest = RequestWith<
  { type: "change"; origin?: FollowUpOrigin; temporary?: Temporary } & Pick<RequestRecord, "emergency" | "victim">
>;
/** A recurring limit. It never runs itself, but makes a request for each period. */
export type Series = RequestWith<{ type: "series"; recurring: Recurring }>;
/** One period of a series, whose card and thread it uses. */
export type Period = RequestWith<{
  type: "period";
  origin: { type: "period"; of: string };
  partOf: string;
  period: TimeRange;
  temporary: Temporary;
}>;
/** The timed revert of a temporary change or of a period. */
export type Revert = RequestWith<{
  type: "revert";
  origin: { type: "revert"; of: string; changeOnlyLiftedLimits?: boolean };
  partOf?: string;
}>;

export type Request = ChangeRequest | Series | Period | Revert;

/** A request's next version, and the events that explain it. The store writes them in one transaction. */
export interface Transition {
  request: Request;
  events: Event[];
}

/** The state as words that can follow "is". */
export function stateInWords(state: State): string {
  return state === "needs_attention" ? "in need of attention" : state.replace("_", " ");
}

/** For the fields that only a change has. Any other request stays as it is. */
export function withChangeFields(request: Request, fields: Pick<ChangeRequest, "emergency" | "victim">): Request {
  return request.type === "change" ? { ...request, ...fields } : request;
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

export function isRevert(request: Request): request is Revert {
  return request.type === "revert";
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

export function withSchedule<R extends Request>(request: R, change: Schedule): R {
  return { ...request, schedule: { ...request.schedule, ...change } };
}

export function withRecovery<R extends Request>(request: R, change: Recovery): R {
  return { ...request, recovery: { ...request.recovery, ...change } };
}

export function withRevert<R extends Request>(request: R, revert: TimedRevert): R {
  return { ...request, temporary: { forMs: request.temporary?.forMs ?? 0, revert } };
}

/** Removes the timed revert. `revertNote` tells the card's readers why. */
export function withoutRevert<R extends Request>(request: R, revertNote: string, extendedBy?: string): R {
  return { ...request, temporary: { forMs: request.temporary?.forMs ?? 0, revertNote, extendedBy } };
}

/** When the temporary change that a follow-up acts on reverts. */
export function deadlineOf({ origin }: Pick<Request, "origin">): number | undefined {
  return origin && "deadline" in origin ? origin.deadline : undefined;
}

/** The end that an extension or an edit has, however late it starts. */
export function newRevertAtOf({ origin }: Pick<Request, "origin">): number | undefined {
  return origin && "newRevertAt" in origin ? origin.newRevertAt : undefined;
}

type GetRequest = (id: string) => Promise<Request>;

/** The original request of a temporary change that may have been extended. Its plan names the original volumes. */
export async function beforeExtensions(request: Request, get: GetRequest): Promise<Request> {
  return request.origin?.type === "extend" ? beforeExtensions(await get(request.origin.of), get) : request;
}

/** The request that has this change's timed revert: its last extension, or else itself. */
export async function afterExtensions(request: Request, get: GetRequest): Promise<Request> {
  const next = request.temporary?.extendedBy;
  return next ? afterExtensions(await get(next), get) : request;
}

/** The request that stands for this change now, after any extensions and any edits that have taken its place. */
export async function latestVersion(request: Request, get: GetRequest): Promise<Request> {
  const last = await afterExtensions(request, get);
  const later = last.temporary?.revertNote ? await Promise.all((last.life?.by ?? []).map(get)) : [];
  const edit = later.find(({ origin }) => origin?.type === "edit" && origin.of === last.id);
  return edit ? latestVersion(edit, get) : last;
}

/** For a timed revert, or the undo of a temporary change: the change that it ends. It sets no value of its own. */
export function changeEndedBy({ origin }: Pick<Request, "origin">): string | undefined {
  const ends = origin?.type === "revert" || (origin?.type === "undo" && origin.deadline !== undefined);
  return ends ? origin.of : undefined;
}

/** Whether it sets values that have no end. */
export function isPermanent(request: Pick<Request, "origin" | "temporary">): boolean {
  return !changeEndedBy(request) && request.temporary === undefined;
}

/** The earliest time at which a request can start. */
export function startOf({ schedule }: Pick<Request, "schedule">, now: number): number {
  return Math.max(now, schedule.startWindow?.from ?? now);
}
