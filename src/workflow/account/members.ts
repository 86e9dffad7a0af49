import type { Subject, VolumeIdentity } from "../../changes/plan.js";
import { periodEndingAfter } from "../recurring/terms.js";
import type { Lifetime } from "../request/lifetime.js";
import { isGoingBack, newRevertAtOf, type Request, startOf } from "../request/request.js";
import type { TimeRange } from "../time/calendar.js";
import { type Account, itemOn, membersOf } from "./account.js";

/**
 * A group's subject, with every volume that may be in it during a change: those that are out for a while, and those
 * that another request adds before the change ends. A limit reaches them all, so they all count toward its risk.
 */
export function withMembersToCome(account: Account, subject: Subject, during: TimeRange, now: number): Subject {
  const { kind, key, open, temporary } = account;
  if (!kind.memberOf) return subject;
  const joining = open
    .filter((request) => mayRunBy(request, during, now))
    .flatMap((request) => Object.entries(itemOn(request, key)?.goal ?? {}))
    .flatMap(([setting, value]) => (value === null ? [] : (kind.memberOf?.(setting) ?? [])));
  const known = [...temporary, ...open].flatMap((request) => itemOn(request, key)?.subject.volumes ?? []);
  const identities = new Map<number, VolumeIdentity>(known.map((volume) => [volume.id, volume]));
  const ids = new Set([...membersOf(account), ...joining]);
  for (const { id } of subject.volumes) ids.delete(id);
  return {
    ...subject,
    volumes: [...subject.volumes, ...[...ids].map((id) => identities.get(id) ?? { id, label: "" })],
  };
}

/** A pending request with no time of its own does not count. It runs only on the values that its approver saw. */
function mayRunBy(request: Request, { from, until }: TimeRange, now: number): boolean {
  if (request.type === "series")
    return (periodEndingAfter(request.recurring.recurrence, from)?.from ?? Number.POSITIVE_INFINITY) < until;
  const isPlanned = request.state !== "pending" || request.schedule.at !== undefined;
  return isPlanned && !isGoingBack(request) && startOf(request, now) < until;
}

/** From when to when a change may be in force. */
export function durationOf(
  { lifetime, origin, at }: Pick<Request, "origin"> & { lifetime: Lifetime; at?: number },
  now: number,
): TimeRange {
  const from = Math.max(now, at ?? now);
  const forMs = lifetime.type === "temporary" ? lifetime.forMs : Number.POSITIVE_INFINITY;
  return { from, until: newRevertAtOf({ origin }) ?? from + forMs };
}
