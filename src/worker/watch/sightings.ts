import type { Foreign } from "../../changes/foreign.js";
import type { Subject } from "../../changes/plan.js";
import { kindNamed } from "../../changes/registry.js";
import { isSame, type Settings } from "../../changes/settings.js";
import { describePlan } from "../../changes/wording.js";
import { isVolumeKey, type Sight, sightOf } from "../../store/seen.js";
import type { Transaction } from "../../store/transaction.js";
import type { Request } from "../../workflow/request.js";

export function toSight(subject: Subject, settings: Settings | undefined): Sight {
  return isVolumeKey(subject.key) ? { settings } : { settings, subject };
}

export function announce(tx: Transaction, array: string, foreign: Foreign): void {
  if (foreign.items.length === 0) return;
  const plan = { kind: foreign.kind, warnings: [], items: foreign.items.map((item) => ({ ...item, goal: {} })) };
  const text = `${kindNamed(foreign.kind).title} changed outside this bot: ${describePlan(plan, 10)}`;
  tx.record({ type: "foreign", array, text, data: JSON.parse(JSON.stringify(foreign)) });
}

/**
 * Notes that the array reads as the plan's `before`, just ahead of the first write. A difference from what was last
 * seen is someone else's, and would be hidden by this request. And with this on record, a look in mid-job adds nothing.
 */
export async function noteBefore(tx: Transaction, { array, plan }: Request): Promise<void> {
  const items = plan.items.filter(({ unreadable }) => !unreadable);
  const sights = await Promise.all(items.map(({ subject }) => tx.read(sightOf(array, plan.kind, subject.key))));
  const changed = items.flatMap(({ subject, before: live }, index) => {
    const seen = sights[index]?.settings;
    if (seen && isSame(seen, live)) return [];
    tx.put(sightOf(array, plan.kind, subject.key), toSight(subject, live));
    return seen ? [{ subject, before: seen, after: live }] : [];
  });
  announce(tx, array, { kind: plan.kind, items: changed });
}

/** Notes what a run has left on the array, so that the bot's own changes are never taken for someone else's. */
export function noteAfter(tx: Transaction, { array, plan, run }: Request, outcome: "applied" | "unknown"): void {
  for (const { subject: asked, after } of plan.items.filter(({ unreadable }) => !unreadable)) {
    const subject = run?.madeAs?.[asked.key] ?? asked;
    if (subject !== asked) tx.put(sightOf(array, plan.kind, asked.key), undefined);
    tx.put(sightOf(array, plan.kind, subject.key), toSight(subject, outcome === "applied" ? after : undefined));
  }
}
