import { z } from "zod";
import { loadsSchema } from "../changes/loads.js";
import { type Plan, subjectSchema } from "../changes/plan.js";
import { settingsSchema } from "../changes/settings.js";
import { Refusal } from "../common/errors.js";
import { code } from "../common/text.js";
import type { Event } from "./events.js";

export const STATES = [
  "pending",
  "approved",
  "running",
  "applied",
  "stale",
  "failed",
  "rolled_back",
  "needs_attention",
  "rejected",
  "cancelled",
  "expired",
] as const;
export type State = (typeof STATES)[number];

/** A write that may have been sent, recorded before its first byte leaves. */
const pendingWriteSchema = z.object({
  to: settingsSchema,
  sentAt: z.number(),
  job: z.string().optional(),
  /** For an object that can't be read back: the like jobs that the array listed before this write. */
  earlierJobs: z.array(z.string()).optional(),
});
export type PendingWrite = z.infer<typeof pendingWriteSchema>;

/** How far a worker has come: all that another needs to take over. */
const runSchema = z.object({
  /** Random, and new each time a worker takes the request. */
  claim: z.string(),
  item: z.number(),
  /** That item's settings as last known, once work on it has begun. */
  at: settingsSchema.optional(),
  flight: pendingWriteSchema.optional(),
  /** The goal of a write that left no trace, and may still arrive. */
  unanswered: settingsSchema.optional(),
  /** No worker has it until its next try. */
  retrying: z.boolean().optional(),
  /** Whether any write may have reached the array. */
  touched: z.boolean(),
  /** How many writes are known to have taken effect, and the jobs of the first few. */
  writes: z.number(),
  jobs: z.array(z.string()),
  /** Set once a step has failed. From then on the run goes backwards. */
  failure: z.string().optional(),
  /** `told` has the start of each reason that the thread has heard. */
  waiting: z.object({ reason: z.string(), since: z.number(), told: z.array(z.string()).optional() }).optional(),
  /** Objects left otherwise than the plan says: a CLPR under the id that the array picked, or one restored inexactly. */
  left: z.record(z.string(), z.object({ subject: subjectSchema, settings: settingsSchema })).optional(),
  /** What the result should also say. */
  notes: z.array(z.string()),
  /** What a rollback or a timed revert could not put back. It goes on with the other objects. */
  problems: z.array(z.string()),
});
export type Run = z.infer<typeof runSchema>;

const riskSchema = z.object({ level: z.enum(["low", "high"]), reasons: z.array(z.string()) });
export type Risk = z.infer<typeof riskSchema>;

export const recordSchema = z.object({
  format: z.literal(1),
  id: z.string(),
  /** Random. Ids are reused after a restore, so buttons carry this too. The oldest requests have none. */
  token: z.string().optional(),
  revision: z.number(),
  state: z.enum(STATES),
  /** The key that stands for its array's serial number. It is the name that the array first had. */
  array: z.string(),
  requester: z.string(),
  reason: z.string(),
  /** As it would be typed. */
  command: z.string(),
  createdAt: z.number(),
  /** The plan's digest. */
  planId: z.string(),
  replannedAt: z.number().optional(),
  /** The `at=` that had passed when it was planned again. */
  missedAt: z.number().optional(),
  risk: riskSchema,
  quorum: z.number(),
  approvals: z.array(z.object({ by: z.string(), at: z.number() })),
  expiresAt: z.number(),
  /** Cleared once the reminder is out. On a timed revert: when to say next that it is overdue. */
  remindAt: z.number().optional(),
  /** `at=` and `for=`. Extend gives the end itself, as `until`. */
  at: z.number().optional(),
  forMs: z.number().optional(),
  until: z.number().optional(),
  /** When it may start. Past that it expires. */
  slot: z.object({ from: z.number(), until: z.number() }).optional(),
  /** A freeze has kept it from starting. */
  held: z.boolean().optional(),
  /** It was waiting in a backup that has been restored. `remindAt` is set where a temporary value may be on. */
  paused: z.object({ since: z.number(), remindAt: z.number().optional() }).optional(),
  /** `of` is a request; for `restore`, the number of an audit entry. */
  origin: z.object({ type: z.enum(["undo", "extend", "keep", "revert", "restore"]), of: z.string() }).optional(),
  /** On a follow-up of a temporary change: that one's revert, after which this has no point. */
  deadline: z.number().optional(),
  /** On a request to go back: digests of the temporary changes on its objects, on which its plan rests. */
  basis: z.record(z.string(), z.string()).optional(),
  /** The request that has moved this one's end, and now stands for it. */
  extendedBy: z.string().optional(),
  /** On an applied change that is still temporary. `afterword` then says what became of that. */
  revert: z.object({ at: z.number(), warnAt: z.number().optional() }).optional(),
  afterword: z.string().optional(),
  /** On a timed revert: its change only took limits off. */
  lifted: z.boolean().optional(),
  /** The temporary changes whose settings this one took over for good, or ended. */
  overrode: z.array(z.string()).optional(),
  /** An admin has asked for a second look at an unknown outcome. */
  recheck: z.boolean().optional(),
  /** When its outcome first became unknown. `for=` counts from here if it turns out to be applied. */
  unsureSince: z.number().optional(),
  closedBy: z.string().optional(),
  /** What its objects were doing when it was asked for. */
  loads: loadsSchema.optional(),
  /** When to tell the thread of its effect, and the figures from just before it. */
  effect: z.object({ at: z.number(), before: loadsSchema }).optional(),
  /** It was withdrawn once it had begun. A worker rolls it back, and it ends as `type` if it had written nothing. */
  stop: z
    .object({
      type: z.enum(["cancelled", "rejected", "expired"]),
      by: z.string().optional(),
      reason: z.string().optional(),
      text: z.string().optional(),
    })
    .optional(),
  run: runSchema.optional(),
  outcome: z.object({ text: z.string(), at: z.number(), by: z.string().optional() }).optional(),
});

export type Request = z.infer<typeof recordSchema> & {
  plan: Plan;
  /** What its array is called now. It is not stored. */
  arrayName?: string;
};

/** A request's next version, and the events that explain it. The store writes them as one. */
export interface Transition {
  request: Request;
  events: Event[];
}

/** As it reads after "is". */
export function stateInWords(state: State): string {
  return state === "needs_attention" ? "in need of attention" : state.replace("_", " ");
}

export function isOpen({ state }: Request): boolean {
  return state === "pending" || state === "approved" || state === "running";
}

/** A pause ends by itself once a later change has taken over the revert that it stopped. */
export function isPaused(request: Request): boolean {
  return request.paused !== undefined && (isOpen(request) || request.revert !== undefined);
}

export function needsAttention({ state, closedBy }: Request): boolean {
  return state === "needs_attention" && closedBy === undefined;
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
  if (!digits) throw new Refusal(`${code(text)} is no request id. They look like \`CR-12\`; \`requests\` lists them.`);
  return requestId(Number(digits));
}
