import { Refusal } from "../../common/errors.js";
import { following, KNOWN_ARRAYS } from "../../store/array-registry.js";
import type { Store } from "../../store/store.js";
import { FREEZES } from "../../store/stored-values.js";
import { describeFreeze, type Freeze, isOn, isOver, scopeOf } from "../../workflow/policy/freeze.js";
import { type Person, requireRole } from "../../workflow/policy/roles.js";

interface FreezeOptions {
  /** The array's key, and its name. */
  array?: string;
  name?: string;
  forMs?: number;
  reason?: string;
}

export function freeze(
  store: Store,
  person: Person,
  { array, name, forMs, reason }: FreezeOptions,
): Promise<{ made: Freeze; text: string }> {
  requireRole(person, "admin", "freeze changes");
  return store.transact(async (tx) => {
    const requested = { by: person.id, array, name, reason, until: forMs && tx.now + forMs };
    const made = following((await tx.read(KNOWN_ARRAYS)) ?? [], requested);
    const all = (await tx.read(FREEZES)) ?? [];
    const replaces = all.some((each) => isOn(each, array) && !isOver(each, tx.now));
    const text = `${describeFreeze(made)}${replaces ? " This replaces the earlier freeze." : ""}`;
    tx.put(FREEZES, [...all.filter((each) => !isOn(each, array)), made]);
    const end = made.until ? { data: { until: made.until } } : {};
    tx.record({ type: "frozen", by: person.id, array, reason, ...end, text: `${text} Timed reverts still run.` });
    return { made, text };
  });
}

/** With no array, lifts every freeze. */
export function unfreeze(store: Store, person: Person, { array, name, reason }: FreezeOptions): Promise<void> {
  requireRole(person, "admin", "lift a freeze");
  return store.transact(async (tx) => {
    const all = ((await tx.read(FREEZES)) ?? []).filter((each) => !isOver(each, tx.now));
    const left = all.filter((each) => array !== undefined && !isOn(each, array));
    if (left.some((each) => each.array === undefined))
      throw new Refusal("All arrays are frozen together. Leave out `array=` to lift that.");
    if (left.length === all.length)
      throw new Refusal(`There is no freeze on ${array ? scopeOf({ array, name }) : "any array"}.`);
    tx.put(FREEZES, left);
    tx.record({
      type: "unfrozen",
      by: person.id,
      array,
      reason,
      text: `The freeze on ${scopeOf({ array, name })} is lifted.`,
    });
  });
}

/** A freeze stops holding changes by itself when its time is up. This only tells the channels. */
export function announceFreezeEnd(store: Store): Promise<void> {
  return store.transact(async (tx) => {
    const all = (await tx.read(FREEZES)) ?? [];
    const over = all.filter((each) => isOver(each, tx.now));
    if (over.length === 0) return;
    const left = all.filter((each) => !over.includes(each));
    tx.put(FREEZES, left);
    for (const ended of over) {
      const text = [`The freeze on ${scopeOf(ended)} has ended.`, ...left.map(describeFreeze)].join(" ");
      tx.record({ type: "unfrozen", array: ended.array, text });
    }
  });
}
