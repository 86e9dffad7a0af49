import { z } from "zod";
import { code, formatList } from "../common/text.js";
import { formatTime } from "../common/time.js";
import type { Event } from "../workflow/request/events.js";
import { eventName } from "../workflow/request/events.js";
import { isOpen, isRevert, type Request } from "../workflow/request/request.js";
import type { AuditEntry } from "./audit/hash-chain.js";
import { INDEX } from "./indexes.js";
import { key } from "./keys.js";
import { isOutage } from "./redis/errors.js";
import type { Store } from "./store.js";

const ENTRIES_KEPT: number = 200;
const REVERTS_NAMED: number = 40;
type SeenCommit = Pick<AuditEntry, "seq" | "hash" | "previous" | "request" | "type">;

/**
 * Redis can lose writes that it had confirmed: the latest in a failover, and all when it is emptied. This remembers the
 * latest audit entries and the unfinished requests that the process wrote or saw, and reports those that are gone.
 */
export class LostWriteDetector {
  readonly #store: Store;
  /** By hash. */
  readonly #seenCommits = new Map<string, SeenCommit>();
  /** By `identityOf`. */
  readonly #unfinished = new Map<string, Request>();
  /** The hash of the first audit entry, which changes if Redis is emptied and the trail starts again. */
  #origin: string | undefined;
  #entriesRead = 0;

  constructor(store: Store) {
    this.#store = store;
    store.onCommit(({ entries, saved }) =>
      this.#remember(
        entries.map(({ entry }) => entry),
        saved,
      ),
    );
  }

  /** Reads what other processes have written, and remembers it only after confirming that no earlier write was lost. */
  async check(): Promise<void> {
    const { audit, requests, isUp } = this.#store;
    if (!isUp) return;
    const size = await audit.size();
    const from = Math.max(this.#entriesRead, size - ENTRIES_KEPT);
    const entries = await audit.entries(from, size);
    const ids = entries.flatMap(({ request }) => request ?? []);
    if (from > this.#entriesRead) {
      ids.push(...(await requests.idsInAny([INDEX.open, INDEX.temporary])));
      ids.push(...[...this.#unfinished.values()].map(({ id }) => id));
    }
    const changed = await Promise.all([...new Set(ids)].map((id) => this.#find(id)));
    const origin = this.#origin ?? (await audit.entry(1))?.hash;

    // Each entry contains the hash of the one before it, so only the last entry of each run needs checking.
    const seen = [...this.#seenCommits.values()];
    const followed = new Set(seen.map(({ previous }) => previous));
    if ((await this.#missing(seen.filter(({ hash }) => !followed.has(hash)))).length > 0) return this.#report();
    this.#origin ??= origin;
    this.#entriesRead = size;
    this.#remember(
      entries,
      changed.flatMap((request) => request ?? []),
    );
  }

  /** One request that this release can't read must not stop the others from being checked. */
  #find(id: string): Promise<Request | undefined> {
    return this.#store.requests.find(id).catch((error: unknown) => {
      if (isOutage(error)) throw error;
      return undefined;
    });
  }

  #remember(entries: readonly AuditEntry[], requests: readonly Request[]): void {
    for (const { seq, hash, previous, request, type } of entries) {
      if (seq === 1) this.#origin ??= hash;
      this.#seenCommits.set(hash, { seq, hash, previous, request, type });
    }
    for (const hash of [...this.#seenCommits.keys()].slice(0, -ENTRIES_KEPT)) this.#seenCommits.delete(hash);
    for (const request of requests) {
      if (isOpen(request) || request.temporary?.revert) this.#unfinished.set(identityOf(request), request);
      else this.#unfinished.delete(identityOf(request));
    }
  }

  async #missing(entries: readonly SeenCommit[]): Promise<SeenCommit[]> {
    const found = await Promise.all(entries.map(({ seq }) => this.#store.audit.entry(seq)));
    return entries.filter(({ hash }, index) => found[index]?.hash !== hash);
  }

  async #report(): Promise<void> {
    const store = this.#store;
    const lost = await this.#missing([...this.#seenCommits.values()]);
    const origin = (await store.audit.entry(1))?.hash;
    const isEmptied = origin === undefined || origin !== (this.#origin ?? origin);
    const known = [...this.#unfinished.values()];
    const stored = await Promise.all(known.map(({ id }) => this.#find(id)));
    const kept = new Set(stored.flatMap((request) => (request ? identityOf(request) : [])));
    const gone = known.filter((request) => !kept.has(identityOf(request)));

    // Every process notices the loss. Each reports it only if it knows of something that has not been reported yet.
    const losses = [...(isEmptied ? ["everything"] : lost.map(({ hash }) => hash)), ...gone.map(identityOf)];
    const document = { key: key("losses"), field: this.#origin ?? "", schema: z.array(z.string()) };
    await store.transact(async (tx) => {
      const told = new Set(await tx.read(document));
      if (losses.every((loss) => told.has(loss))) return;
      tx.put(document, [...new Set([...told, ...losses])]);
      tx.record(lossEvent(isEmptied, lost, gone));
    });
    for (const { hash } of lost) this.#seenCommits.delete(hash);
    for (const request of gone) this.#unfinished.delete(identityOf(request));
    if (isEmptied) this.#origin = undefined;
    this.#entriesRead = 0;
  }
}

/** An emptied Redis gives out the same ids again. */
function identityOf({ id, createdAt }: Request): string {
  return `${id} ${createdAt}`;
}

export function lossEvent(isEmptied: boolean, lost: readonly SeenCommit[], gone: readonly Request[]): Event {
  const steps = [...new Set(lost.map(({ request, type }) => `${request ?? ""} ${eventName(type)}`.trim()))];
  const reverts = gone.filter((request) => request.temporary?.revert || isRevert(request));
  const open = gone.filter((request) => !reverts.includes(request)).map(({ id }) => id);
  const sentences = [
    isEmptied
      ? "My database (Redis) has been emptied. All requests, freezes and pending reverts are lost, and so is the audit trail."
      : `My database (Redis) has lost its latest records, which a failover can cause. These audit entries are gone: ${formatList(steps, "and", 20)}. Check on the array what those requests changed. If a request is missing, make it again.`,
    reverts.length > 0 &&
      `These temporary changes will not be reverted, so someone must put the old values back: ${formatList(reverts.map(describeRevert), "and", REVERTS_NAMED)}.`,
    isEmptied && reverts.length === 0 && "I knew of no pending revert.",
    open.length > 0 && `These requests were open, and will not run: ${formatList(open, "and", 20)}.`,
    isEmptied && `The last audit entries were: ${formatList(steps.slice(-3))}.`,
    isEmptied && "Restore Redis from a backup, or check on the array what these requests changed.",
  ];
  const requests = [...new Set([...lost.flatMap(({ request }) => request ?? []), ...gone.map(({ id }) => id)])];
  const data = { requests, hashes: lost.map(({ hash }) => hash), reverts: reverts.map(describeRevert) };
  return { type: "lost_writes", text: sentences.filter(Boolean).join(" "), data };
}

/** Takes a temporary change, or its revert where that had begun. */
function describeRevert({ id, array, arrayName = array, plan, origin, temporary, createdAt }: Request): string {
  const revert = temporary?.revert;
  const objects = formatList(
    plan.items.map(({ subject }) => subject.name),
    "and",
    3,
  );
  return `${revert ? id : origin?.of} (${objects} on ${code(arrayName)}, due ${formatTime(revert?.at ?? createdAt)})`;
}
