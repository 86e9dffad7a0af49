import type { StorageArray } from "../../array/storage-array.js";
import { kindNamed } from "../../changes/kinds/index.js";
import { type Plan, volumeKey } from "../../changes/plan.js";
import { callsForLifting } from "../../diagnosis/verdict.js";
import type { Store } from "../../store/store.js";
import { isOff, isOver } from "../../workflow/request/life.js";
import type { Request } from "../../workflow/request/request.js";
import { describeProtection, isSameVictim, type Victim, victimName } from "../../workflow/request/victim.js";
import { type Limit, limitsOf } from "./limits.js";
import { newestRequestsOn } from "./other-writes.js";

/** A limit that is in force, and the victim that it was set for. */
export interface Protection {
  /** The request that has the limit now. */
  id: string;
  victim: Victim;
  /** Such as "CR-4 protects host `ora01`." */
  sentence: string;
}

const MAX_NAMED: number = 2;

async function protections(
  store: Store,
  array: string,
  objects: readonly string[],
  isMeant: (limit: Limit, kind: string) => boolean,
): Promise<Protection[]> {
  const found: Protection[] = [];
  for (const request of await newestRequestsOn(store, array, objects)) {
    const { id, state, origin, temporary, life, plan } = request;
    const isKeep = origin?.type === "keep";
    if (state !== "applied" || isOff(life) || isOver(life) || !(isKeep || temporary?.revert)) continue;
    // A Keep has no victim of its own.
    const limit = isKeep ? await store.requests.get(origin.of) : request;
    const { victim } = limit;
    if (!victim || found.some((each) => isSameVictim(victim, each.victim))) continue;
    const { limits } = await limitsOf(store, limit);
    if (limits.some((each) => isMeant(each, plan.kind)))
      found.push({ id, victim, sentence: describeProtection(id, victim) });
  }
  return found;
}

/** The victims for whose sake these volumes are limited now, newest first. */
export function victimsProtectedBy(
  { store }: { store: Store },
  { key }: Pick<StorageArray, "key">,
  volumeIds: readonly number[],
): Promise<Protection[]> {
  const wanted = new Set(volumeIds);
  return protections(store, key, volumeIds.map(volumeKey), ({ volumes }) => volumes.some((id) => wanted.has(id)));
}

/** For the card of a Keep, and of any change that loosens or ends a limit that has a victim. */
export async function protectionNote(
  store: Store,
  array: string,
  plan: Plan,
  origin: Request["origin"],
): Promise<string | undefined> {
  if (origin?.type === "keep" || origin?.type === "undo") {
    const { id, victim, life } = await store.requests.get(origin.of);
    // Ending a covered limit loosens nothing now, but the victim loses it for later.
    if (victim && life?.type === "covered" && !callsForLifting(victim.verdict)) {
      const later = origin.type === "undo" ? "and will not come back" : "but is covered for now";
      return `${id} was set to protect ${victimName(victim)}, ${later}.`;
    }
    if (origin.type === "keep") return victim && describeProtection(id, victim);
  }
  const kind = kindNamed(plan.kind);
  const loosened = new Set(
    plan.items
      .filter(({ before, after, unreadable }) => unreadable || kind.tightens?.(after, before))
      .map(({ subject }) => subject.key),
  );
  const found = await protections(
    store,
    array,
    [...loosened],
    ({ subject }, name) => name === kind.name && loosened.has(subject),
  );
  const sentences = found.slice(0, MAX_NAMED).map(({ id, victim }) => describeProtection(id, victim, "loosened"));
  return sentences.join(" ") || undefined;
}
