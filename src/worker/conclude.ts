import { type Item, writesNothing } from "../changes/plan.js";
import { kindNamed } from "../changes/registry.js";
import { MINUTE, moment } from "../common/time.js";
import { holdsOn } from "../store/documents.js";
import type { Transaction } from "../store/transaction.js";
import { type Ending, end } from "../workflow/decisions.js";
import {
  afterEnd,
  afterExtend,
  afterKeep,
  afterLasting,
  afterRestore,
  afterTemporary,
  type Holds,
  holdersOf,
  holdersUnder,
} from "../workflow/holds.js";
import type { Request } from "../workflow/request.js";
import { noteAfter } from "./watch/sightings.js";

const DEEDS: Readonly<Record<string, string>> = {
  undo: "ended it early",
  extend: "moved its end",
  keep: "made it last",
  revert: "reverted it",
};

/** Ends a run. An applied change, its timed revert and what it does to other timed reverts are one write. */
export async function conclude(
  tx: Transaction,
  running: Request,
  ending: Ending,
  effect: Request["effect"],
): Promise<void> {
  const request = { ...running, recheck: undefined };
  if (request.run?.touched) noteAfter(tx, request, ending.type);
  if (ending.type !== "applied") return void tx.save(end(request, ending, tx.now));

  const { array, plan, id } = request;
  if (request.run?.touched && kindNamed(plan.kind).gauges) request.effect = effect;
  // Undoing such a request would bring temporary values back for good.
  const overrides = request.origin ? ["restore", "undo"].includes(request.origin.type) : request.forMs === undefined;
  const updated = new Map<string, Holds>();
  const displaced = new Set<string>();
  const overrode = new Set<string>();
  await Promise.all(
    plan.items.map(async (item) => {
      const document = holdsOn(array, plan.kind, item.subject.key);
      const before = (await tx.read(document)) ?? {};
      const after = holdsAfter(before, item, request);
      updated.set(item.subject.key, after);
      for (const holder of holdersOf(before)) displaced.add(holder);
      if (overrides) for (const holder of holdersUnder(before, item)) overrode.add(holder);
      if (holdersOf(before).length + holdersOf(after).length > 0)
        tx.put(document, holdersOf(after).length > 0 ? after : undefined);
    }),
  );

  const isTemporary = [...updated.values()].some((holds) => holdersOf(holds).includes(id));
  const revert = isTemporary ? revertOf(request, tx.now) : undefined;
  const text = revert ? `${ending.text} It reverts ${moment(revert.at)}.` : ending.text;
  // Only the event tells of the revert. The card shows that by itself, for as long as it holds.
  tx.save({
    ...end({ ...request, revert, overrode: overrode.size > 0 ? [...overrode] : undefined }, ending, tx.now),
    events: [{ ...ending, text }],
  });
  for (const other of displaced) await dropRevertIfIdle(tx, await tx.request(other), updated, request);
}

function holdsAfter(holds: Holds, item: Item, { id, origin, forMs, plan }: Request): Holds {
  if (origin?.type === "extend") return afterExtend(holds, origin.of, id);
  if (origin?.type === "restore") return afterRestore(holds, item);
  if (origin?.type === "keep") return afterKeep(holds, origin.of);
  if (origin && (origin.type === "revert" || holdersOf(holds).includes(origin.of))) return afterEnd(holds, origin.of);
  return forMs === undefined ? afterLasting(holds, item) : afterTemporary(holds, item, id, writesNothing(plan));
}

function revertOf({ until, unsureSince, forMs = 0 }: Request, now: number): Request["revert"] {
  const at = until ?? (unsureSince ?? now) + forMs;
  return { at, warnAt: Math.round(at - Math.min(10 * MINUTE, (at - now) / 2)) };
}

/** A temporary change that no longer holds any setting has nothing left to revert. */
async function dropRevertIfIdle(
  tx: Transaction,
  other: Request,
  updated: ReadonlyMap<string, Holds>,
  by: Request,
): Promise<void> {
  if (!other.revert) return;
  for (const { subject } of other.plan.items) {
    const holds = updated.get(subject.key) ?? (await tx.read(holdsOn(other.array, other.plan.kind, subject.key)));
    if (holdersOf(holds ?? {}).includes(other.id)) return;
  }
  const text = `${by.id} ${(by.origin?.of === other.id && DEEDS[by.origin.type]) || "took over its settings"}.`;
  const extendedBy = by.origin?.type === "extend" && by.origin.of === other.id ? by.id : undefined;
  tx.save({
    request: { ...other, revert: undefined, afterword: text, extendedBy },
    events: [{ type: "revert_moved", text }],
  });
}
