import { objectsOf, type Plan, subjectsOf } from "../../changes/plan.js";
import { differences } from "../../changes/settings.js";
import { INDEX } from "../../store/indexes.js";
import type { Store } from "../../store/store.js";
import type { Transaction } from "../../store/transaction.js";
import type { Request } from "../../workflow/request/request.js";

function settingsOf({ kind, items }: Plan): string[] {
  return items.flatMap(({ subject, before, after }) =>
    differences(before, after).map((setting) => `${kind} ${subject.key} ${setting}`),
  );
}

function repeats(newer: Request, older: Request): boolean {
  if (older.state !== "pending" || older.requester !== newer.requester || older.array !== newer.array) return false;
  // A change that is scheduled behind another follows it, and does not replace it.
  if (newer.plan.behind?.some(({ id }) => id === older.id)) return false;
  const settings = new Set(settingsOf(newer.plan));
  return settingsOf(older.plan).some((setting) => settings.has(setting));
}

async function othersOpen(store: Store, { id, array, requester, plan }: Request): Promise<string[]> {
  const [own, onObjects] = await Promise.all([
    store.requests.idsInAny([INDEX.openBy(requester)]),
    store.requests.idsInAny(objectsOf(subjectsOf(plan)).map((object) => INDEX.openOn(array, object))),
  ]);
  return own.filter((other) => other !== id && onObjects.includes(other));
}

/**
 * Notes on the requester's other pending requests for the same setting that they have asked again.
 * `beforeEdit` is the request's earlier version, whose notes may no longer be true.
 */
export async function markAskedAgain(
  store: Store,
  tx: Transaction,
  request: Request,
  beforeEdit?: Request,
): Promise<void> {
  const versions = beforeEdit ? [request, beforeEdit] : [request];
  const ids = await Promise.all(versions.map((each) => othersOpen(store, each)));
  const needsUpdate = (other: Request): boolean => repeats(request, other) !== (other.askedAgainIn === request.id);
  for (const id of new Set(ids.flat())) {
    // Only a request that is to be saved joins the transaction, because a running one changes at every step.
    if (!needsUpdate(await store.requests.get(id))) continue;
    const other = await tx.request(id);
    const askedAgainIn = repeats(request, other) ? request.id : undefined;
    const text = askedAgainIn
      ? `${request.id} asks again for a setting that ${id} changes.`
      : `${request.id} no longer asks for a setting that ${id} changes.`;
    tx.save({ request: { ...other, askedAgainIn }, events: [{ type: "asked_again", by: request.requester, text }] });
  }
}

/** The pending requests whose setting this one asks for again. */
export async function repeatedBy(store: Store, request: Request): Promise<Request[]> {
  const others = await Promise.all((await othersOpen(store, request)).map((id) => store.requests.get(id)));
  return others.filter((other) => repeats(request, other));
}
