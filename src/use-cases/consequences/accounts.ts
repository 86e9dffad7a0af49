import { isDeepStrictEqual } from "node:util";
import type { Kind } from "../../changes/kind.js";
import { putAccount, readAccounts } from "../../store/accounts.js";
import type { Reader } from "../../store/stored-values.js";
import type { Transaction } from "../../store/transaction.js";
import { snapshotOf } from "../../store/watcher-state.js";
import type { Account } from "../../workflow/account/account.js";
import { appliedItems, canLifeChange, describeLife, lifeOf } from "../../workflow/account/life.js";
import { requestsInOverrides } from "../../workflow/account/overrides.js";
import type { Life } from "../../workflow/request/life.js";
import { changeEndedBy, type Request, withoutRevert } from "../../workflow/request/request.js";
import { type Cause, type ChangedAccount, markStaleOn } from "./stale-requests.js";

/** Stores accounts that have changed, and brings every request on them up to date in the same transaction. */
export async function saveAccounts(
  tx: Transaction,
  array: string,
  changed: readonly ChangedAccount[],
  cause: Cause,
): Promise<void> {
  const [kind, { by }] = [changed[0]?.is.kind, cause];
  if (!kind) return;
  for (const { is } of changed) putAccount(tx, array, is);
  const fresh = new Map(changed.map(({ is }) => [is.key, is]));
  const holders = changed.flatMap(({ was }) => [
    ...requestsInOverrides(was.overrides),
    ...Object.values(was.permanent.setBy).map(({ request }) => request),
  ]);
  for (const id of new Set([...holders, ...(by ? [by.id] : [])])) {
    const request = await tx.request(id);
    if (!canLifeChange(request)) continue;
    const accounts = await lastKnownAccounts(tx, kind, request, fresh);
    const hasLayers = [...accounts.values()].some(({ overrides }) => requestsInOverrides(overrides).includes(id));
    if (by && request.temporary?.revert && !hasLayers) await cancelRevert(tx, request, by);
    else for (const each of await withExtended(tx, request)) saveLife(tx, each, lifeOf(each, accounts, request));
  }
  await markStaleOn(tx, changed, cause);
}

/** The accounts of a request's objects. Those that are not in `fresh` have the values that the bot saw last. */
export async function lastKnownAccounts(
  reader: Reader,
  kind: Kind,
  request: Request,
  fresh: ReadonlyMap<string, Account> = new Map(),
): Promise<Map<string, Account>> {
  const items = appliedItems(request);
  const others = items.filter(({ subject }) => !fresh.has(subject.key));
  const seen = await reader.readMany(others.map(({ subject }) => snapshotOf(request.array, kind.name, subject.key)));
  const objects = others.map(({ subject, after }, index) => ({ subject, settings: seen[index]?.settings ?? after }));
  const accounts = [
    ...items.flatMap(({ subject }) => fresh.get(subject.key) ?? []),
    ...(await readAccounts(reader, request.array, kind, objects)),
  ];
  return new Map(accounts.map((account) => [account.key, account]));
}

const FOLLOW_UPS: Readonly<Record<string, { did: string; life?: Life["type"] }>> = {
  undo: { did: "ended this change early", life: "undone" },
  extend: { did: "extended this change" },
  edit: { did: "edited this change, and has taken its place", life: "replaced" },
  keep: { did: "made this change permanent", life: "kept" },
};

const REPLACED = { did: "replaced the values of this change, so it will not be reverted", life: "replaced" } as const;
const LEFT_OUT = {
  did: "left out the values of this change, because the other settings no longer allow them",
  life: "ended",
} as const;

/** A temporary change that has no value left in any stack has nothing to revert. */
async function cancelRevert(tx: Transaction, change: Request, by: Request): Promise<void> {
  const followUp = by.origin?.of === change.id ? FOLLOW_UPS[by.origin.type] : undefined;
  const { did, life } = followUp ?? (changeEndedBy(by) ? LEFT_OUT : REPLACED);
  const text = `${by.id} ${did}.${change.type === "period" && life === "replaced" ? " Later periods still run." : ""}`;
  const request = withoutRevert(change, text, life ? undefined : by.id);
  const saved = tx.save({ request, events: [{ type: "revert_moved", text }] });
  if (life) await endLife(tx, saved, { type: life, by: [by.id], at: tx.now });
}

/** The request, and those that it extends. */
async function withExtended(tx: Transaction, request: Request): Promise<Request[]> {
  const { origin } = request;
  return [request, ...(origin?.type === "extend" ? await withExtended(tx, await tx.request(origin.of)) : [])];
}

/** The changes that it extends end with it. So does the change that it kept, if it is undone. */
export async function endLife(tx: Transaction, request: Request, life: Life): Promise<void> {
  const { origin } = request;
  for (const each of await withExtended(tx, request)) saveLife(tx, each, life);
  if (origin?.type === "keep" && life.type === "undone") await endLife(tx, await tx.request(origin.of), life);
}

/** A card that nothing else in this transaction edits gets an entry. */
function saveLife(tx: Transaction, request: Request, life: Life | undefined): void {
  if (!life || isDeepStrictEqual(life, request.life)) return;
  const event = { type: "life", text: describeLife(request.id, life), data: { life: life.type } } as const;
  tx.save({ request: { ...request, life }, events: tx.saved.has(request.id) ? [] : [event] });
}
