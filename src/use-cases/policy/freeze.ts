import { Refusal } from "../../common/errors.js";
import { following, KNOWN_ARRAYS } from "../../store/array-registry.js";
import { INDEX } from "../../store/indexes.js";
import type { Store } from "../../store/store.js";
import { FREEZES } from "../../store/stored-values.js";
import { describeFreeze, type Freeze, isOn, isOver, scopeOf } from "../../workflow/policy/freeze.js";
import { type Person, requireRole } from "../../workflow/policy/roles.js";
import type { Request } from "../../workflow/request/request.js";
import type { Services } from "../services.js";

interface FreezeOptions {
  /** The array's name. Without it, all arrays are meant. */
  array?: string;
  forMs?: number;
  reason?: string;
}

type Scope = Pick<Freeze, "array" | "name">;

export async function freezesInForce(store: Store): Promise<Freeze[]> {
  return ((await store.read(FREEZES)) ?? []).filter((each) => !isOver(each, store.clock()));
}

/** This never calls the array, which may be down. */
async function scopeNamed({ store, fleet }: Services, typed: string | undefined): Promise<Scope> {
  if (!typed) return {};
  await store.arrays.refresh();
  const { key, name } = fleet.pick(typed);
  return { array: key, name };
}

/** A freeze can also be lifted from an array that has left the config. */
async function frozenScopeNamed(services: Services, typed: string | undefined): Promise<Scope> {
  const freezes = typed && !services.fleet.find(typed) ? await freezesInForce(services.store) : [];
  const ofRemovedArray = freezes.find(({ array, name = array }) => name?.toLowerCase() === typed?.toLowerCase());
  return ofRemovedArray ?? scopeNamed(services, typed);
}

async function requestsOn({ requests, arrays }: Store, array: string | undefined, index: string): Promise<Request[]> {
  return (await requests.list(index, await requests.count(index))).filter(
    (each) => array === undefined || arrays.nameOf(each.array) === arrays.nameOf(array),
  );
}

/** It gives the temporary changes that will still be reverted during the freeze, and the requests that may expire. */
export async function freeze(
  services: Services,
  person: Person,
  { array: typed, forMs, reason }: FreezeOptions,
): Promise<{ text: string; reverting: Request[]; expiring: Request[] }> {
  requireRole(person, "admin", "freeze changes");
  const { store } = services;
  const { array, name } = await scopeNamed(services, typed);
  const { text, ends } = await store.transact(async (tx) => {
    const requested = { by: person.id, array, name, reason, until: forMs && tx.now + forMs };
    const made = following((await tx.read(KNOWN_ARRAYS)) ?? [], requested);
    const all = (await tx.read(FREEZES)) ?? [];
    const replaces = all.some((each) => isOn(each, array) && !isOver(each, tx.now));
    const text = `${describeFreeze(made)}${replaces ? " This replaces the earlier freeze." : ""}`;
    tx.put(FREEZES, [...all.filter((each) => !isOn(each, array)), made]);
    const end = made.until ? { data: { until: made.until } } : {};
    tx.record({ type: "frozen", by: person.id, array, reason, ...end, text: `${text} Timed reverts still run.` });
    return { text, ends: made.until ?? Number.POSITIVE_INFINITY };
  });
  const temporary = await requestsOn(store, array, INDEX.temporary);
  const approved = await requestsOn(store, array, INDEX.state("approved"));
  return {
    text,
    reverting: temporary.filter((each) => each.temporary?.revert && each.temporary.revert.at < ends),
    expiring: approved.filter(({ schedule: { startWindow } }) => startWindow && startWindow.until <= ends),
  };
}

/** With no array, lifts every freeze. It gives the requests that were held. */
export async function unfreeze(
  services: Services,
  person: Person,
  { array: typed, reason }: FreezeOptions,
): Promise<Request[]> {
  requireRole(person, "admin", "lift a freeze");
  const { store } = services;
  const { array, name } = await frozenScopeNamed(services, typed);
  const held = (await requestsOn(store, array, INDEX.state("approved"))).filter(({ schedule }) => schedule.held);
  await store.transact(async (tx) => {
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
  return held;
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
