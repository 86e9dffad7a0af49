import { describeStep } from "../changes/describe-plan.js";
import { kindNamed } from "../changes/kinds/index.js";
import type { Subject } from "../changes/plan.js";
import { isSame, type Settings } from "../changes/settings.js";
import { formatList } from "../common/text.js";
import type { Outlook } from "../workflow/account/forecast.js";
import { type Overrides, requestsInOverrides } from "../workflow/account/overrides.js";
import {
  canBecomeStale,
  mayStillMatch,
  overridesMayStillMatch,
  whyNotBehind,
  whyNothingToFollow,
} from "../workflow/account/stale.js";
import { end } from "../workflow/approval/decisions.js";
import { isOpen, isRevert, type Request } from "../workflow/request/request.js";
import { INDEX } from "./indexes.js";
import type { Requests } from "./requests.js";
import { FREEZES } from "./stored-values.js";
import type { Transaction } from "./transaction.js";

/** Objects whose settings have just become known. */
export interface ChangedObjects {
  array: string;
  kind: string;
  objects: readonly { subject: Subject; settings: Settings; overrides: Overrides }[];
  /** The request that changed them. Without one, it was an outside change. */
  by?: Request;
  /** When they were read. A plan that is newer may have seen later values. */
  readAt?: number;
}

/** Ends the waiting requests on these objects that can no longer run. It reads only the requests that are open on them. */
export async function markStaleOn(tx: Transaction, changed: ChangedObjects): Promise<void> {
  const { array, kind, objects, by, readAt = Number.POSITIVE_INFINITY } = changed;
  const ids = await tx.requests.idsInAny(objects.map(({ subject }) => INDEX.openOn(array, subject.key)));
  const open = (await Promise.all(ids.map((id) => tx.request(id)))).filter(
    (request) => isOpen(request) && request.plan.kind === kind,
  );
  const waiting = open.filter(
    (request) => canBecomeStale(request, tx.now) && (request.replannedAt ?? request.createdAt) < readAt,
  );
  if (waiting.length === 0) return;
  const outlooks = new Map<string, Outlook>();
  for (const { subject, settings, overrides } of objects) {
    const temporary = await Promise.all(requestsInOverrides(overrides).map((id) => tx.request(id)));
    outlooks.set(subject.key, { key: subject.key, settings, overrides, open, temporary });
  }
  const subjects = new Map(objects.map(({ subject }) => [subject.key, subject]));
  const conditions = { now: tx.now, freezes: await tx.read(FREEZES) };
  for (const request of waiting) {
    const { origin, plan } = request;
    const followed = origin?.type === "extend" || origin?.type === "keep" ? await tx.request(origin.of) : undefined;
    const problems = plan.items.flatMap((item) => {
      const { subject, before, unreadable } = item;
      const outlook = outlooks.get(subject.key);
      if (!outlook || unreadable) return [];
      // The newer reading has the names of new members and partitions.
      const fresh = subjects.get(subject.key) ?? subject;
      const named = { ...fresh, names: { ...subject.names, ...fresh.names } };
      if (!mayStillMatch(request, item, outlook, conditions))
        return `${subject.name} (${describeStep(kindNamed(kind), named, before, outlook.settings)})`;
      if (!by || overridesMayStillMatch(request, outlook, conditions)) return [];
      return isSame(before, outlook.settings) ? `the temporary changes on ${subject.name}` : subject.name;
    });
    const text = (followed && whyNothingToFollow(followed)) ?? describeProblems(problems, by);
    if (text) markStale(tx, request, text, by);
  }
}

function describeProblems(problems: readonly string[], by: Request | undefined): string | undefined {
  if (problems.length === 0) return undefined;
  const cause = !by ? "Someone outside this bot" : isRevert(by) ? `The end of ${by.origin?.of} (${by.id})` : by.id;
  return `${cause} has changed ${formatList(problems, "and", 5)}. This plan no longer fits, so I wrote nothing.`;
}

function markStale(tx: Transaction, request: Request, text: string, by: Request | undefined): void {
  tx.save(end(request, { type: "stale", text, data: { cause: by?.id ?? "outside" } }, tx.now));
}

/** Ends the requests that counted on one that this transaction has ended or planned again, and those behind them. */
export async function markStaleBehind(tx: Transaction): Promise<void> {
  // The list grows as requests become stale.
  for (const { was, is } of tx.superseded) {
    if (is.state === "applied") continue;
    for (const id of await tx.requests.idsInAny([INDEX.openBehind(is.id)])) {
      const request = await tx.request(id);
      const text = canBecomeStale(request, tx.now) && whyNotBehind(request, was, is, tx.now);
      if (text) markStale(tx, request, text, is);
    }
  }
}

/** The request or timed revert that is late, and that this one was planned to follow. */
export async function lateAhead(
  requests: Requests,
  { plan, run, stop, recovery }: Request,
): Promise<string | undefined> {
  if (run?.touched || stop || recovery.recheck) return undefined;
  for (const { id, until } of plan.behind ?? []) {
    const earlier = await requests.get(id);
    if (until === "applied" && isOpen(earlier)) return id;
    if (until !== "ended") continue;
    if (earlier.temporary?.revert || (await requests.count(INDEX.openFrom({ type: "revert", of: id }))) > 0)
      return `the end of ${id}`;
  }
  return undefined;
}
