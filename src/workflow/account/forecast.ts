import type { Behind, Item } from "../../changes/plan.js";
import { planPeriodItem } from "../recurring/period-plan.js";
import { isActiveRecurring, periodsToCome } from "../recurring/series.js";
import {
  isGoingBack,
  isPaused,
  isRevert,
  newRevertAtOf,
  type Request,
  startOf,
  withRevert,
} from "../request/request.js";
import type { TimeRange } from "../time/calendar.js";
import { type Account, itemOn, onlyApproved } from "./account.js";
import { afterRequest, rebased } from "./apply.js";
import { requestsInOverrides } from "./overrides.js";
import { planEnd } from "./plan-end.js";

/** One thing that is due to happen to an object. */
export interface Step {
  at: number;
  type: "start" | "end";
  /** For a period that has no request yet, this is its series. */
  request: string;
  /** After the step. */
  account: Account;
}

export interface Forecast extends Account {
  /** What has to happen first. */
  behind: Behind[];
}

interface Start {
  at: number;
  request: Request;
  period?: TimeRange;
}

/** When an applied temporary change ends. If its revert has failed or is paused, no end is known. */
export function endOf(change: Request, open: readonly Request[], now: number): number {
  if (open.some((other) => isRevert(other) && other.origin.of === change.id && !isPaused(other))) return now;
  return (!isPaused(change) && change.temporary?.revert?.at) || Number.POSITIVE_INFINITY;
}

/** When a temporary change that starts at this time ends. */
export function endAfterStart(request: Pick<Request, "origin" | "period" | "temporary">, start: number): number {
  const forMs = request.temporary?.forMs ?? Number.POSITIVE_INFINITY;
  return request.period?.until ?? newRevertAtOf(request) ?? start + forMs;
}

/** What has been approved to happen up to `until`, in order. */
export function upcoming(account: Account, now: number, until: number): Step[] {
  return stepsUntil(onlyApproved(account), now, until);
}

/** The account at `at`, if all that is due earlier is approved and runs on time. */
export function forecast(account: Account, at: number, now: number): Forecast {
  const steps = at > now ? stepsUntil(account, now, at) : [];
  const series = account.open.filter(({ type }) => type === "series").map(({ id }) => id);
  const awaited = new Map<string, Behind["until"]>();
  for (const { request, type } of steps)
    awaited.set(request, series.includes(request) ? "period" : type === "end" ? "ended" : "applied");
  const then = steps.at(-1)?.account ?? account;
  const isOn = (id: string): boolean => series.includes(id) && requestsInOverrides(then.overrides).includes(id);
  return { ...then, behind: [...awaited].map(([id, until]) => ({ id, until, ...(isOn(id) && { isOn: true }) })) };
}

function stepsUntil(first: Account, now: number, until: number): Step[] {
  const steps: Step[] = [];
  let account = first;
  const take = (next: Account | undefined, step: Omit<Step, "account">): void => {
    if (!next) return;
    account = next;
    steps.push({ ...step, account });
  };
  const endChangesUpTo = (time: number): void => {
    const ends = account.temporary.map((change) => ({ at: endOf(change, first.open, now), change }));
    for (const end of ends.filter(({ at }) => at <= time).sort((a, b) => a.at - b.at))
      take(afterEnd(account, end.change), { at: end.at, type: "end", request: end.change.id });
  };
  for (const start of startsUntil(first, now, until)) {
    endChangesUpTo(start.at);
    take(afterStart(account, start), { at: start.at, type: "start", request: start.request.id });
  }
  endChangesUpTo(until);
  return steps;
}

/** A period comes first. Among rivals, one that is decided comes next, and then the newest, which is likely a correction. */
function startsUntil({ open }: Account, now: number, until: number): Start[] {
  const starts = open.flatMap((request): Start[] => {
    const at = startOf(request, now);
    if (isActiveRecurring(request))
      return periodsToCome(request, now, until).map((period) => ({ at: Math.max(now, period.from), request, period }));
    if (request.type === "series" || request.type === "revert" || isPaused(request) || isGoingBack(request)) return [];
    // A plan can't be behind a change that writes nothing, so that counts only once it is approved.
    const movesEnd = request.origin?.type === "extend" || request.origin?.type === "keep";
    return at < until && !(movesEnd && request.state === "pending") ? [{ at, request, period: request.period }] : [];
  });
  const rank = ({ period, request }: Start): number => (period ? 0 : request.state === "pending" ? 2 : 1);
  return starts.sort((a, b) => a.at - b.at || rank(a) - rank(b) || b.request.createdAt - a.request.createdAt);
}

function afterStart(account: Account, start: Start): Account | undefined {
  const { at, request, period } = start;
  const item = itemAtStart(account, start);
  if (!item) return undefined;
  const applying = period ? { ...request, period, temporary: { forMs: period.until - period.from } } : request;
  const next = afterRequest(account, applying, item);
  if (!applying.temporary) return next;
  const others = next.temporary.filter(({ id }) => id !== request.id);
  return { ...next, temporary: [...others, withRevert(request, { at: endAfterStart(applying, at) })] };
}

/** Undefined if it would not run. Of two requests that were planned from the same values, only the first does. */
function itemAtStart(account: Account, { request, period }: Start): Item | undefined {
  const item = itemOn(request, account.key);
  if (!item || request.run?.touched || (request.state === "running" && !period)) return item;
  if (!period) return rebased(account.kind, request, item, account.settings);
  const approved = itemOn(account.open.find(({ id }) => id === request.partOf) ?? request, account.key) ?? item;
  const reading = { subject: approved.subject, settings: account.settings };
  return planPeriodItem(account, { approved, reading, newlyProtectedIn: () => [] }, request.id, period).item;
}

/** Undefined if it has nothing left to end, or the array would not allow the old values. */
function afterEnd(account: Account, change: Request): Account | undefined {
  const { id } = change;
  const subject = itemOn(change, account.key)?.subject;
  if (!subject || !requestsInOverrides(account.overrides).includes(id)) return undefined;
  const { item, refusal } = planEnd(account, id, subject, { subject, settings: account.settings });
  if (refusal) return undefined;
  const next = afterRequest(account, { ...change, origin: { type: "revert", of: id } }, item);
  return { ...next, temporary: next.temporary.filter((each) => each.id !== id) };
}
