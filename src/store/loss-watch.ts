import { listed } from "../common/text.js";
import type { AuditEntry } from "./audit-chain.js";
import type { Store } from "./store.js";

const ENTRIES_KEPT: number = 200;
type Witnessed = Pick<AuditEntry, "seq" | "hash" | "request" | "type">;

/**
 * A failover can lose writes that Redis had confirmed. This remembers the latest audit entries that the process wrote
 * or saw, looks for them after each reconnection, and reports those that are gone.
 */
export class LossWatch {
  readonly #store: Store;
  #witnessed: Witnessed[] = [];
  #suspect: Witnessed[] = [];

  constructor(store: Store) {
    this.#store = store;
    store.onCommit(({ entries }) => this.#witness(entries.map(({ entry }) => entry)));
  }

  disconnected(): void {
    this.#suspect = [...this.#suspect, ...this.#witnessed];
    this.#witnessed = [];
  }

  async check(): Promise<void> {
    const { audit, isUp } = this.#store;
    if (!isUp) return;
    const suspect = this.#suspect;
    const found = await Promise.all(suspect.map(({ seq }) => audit.entry(seq)));
    const lost = suspect.filter(({ hash }, index) => found[index]?.hash !== hash);
    if (lost.length > 0) {
      const requests = [...new Set(lost.flatMap(({ request }) => request ?? []))];
      const what = [...new Set(lost.map(({ request, type }) => `${request ?? ""} ${type}`.trim()))];
      const text = `Redis has lost writes that it had confirmed, as a failover can: ${listed(what, "and", 20)}. Compare those requests with the array; a lost request must be made again.`;
      await this.#store.record({ type: "lost_writes", text, data: { requests, hashes: lost.map(({ hash }) => hash) } });
    }
    this.#suspect = this.#suspect.slice(suspect.length);
    // Other processes' entries too, in case their writer dies with the primary.
    const size = await audit.size();
    const known = this.#witnessed.at(-1)?.seq ?? 0;
    this.#witness(await audit.entries(Math.max(known, size - ENTRIES_KEPT), size));
  }

  #witness(entries: readonly AuditEntry[]): void {
    const added = entries.map(({ seq, hash, request, type }) => ({ seq, hash, request, type }));
    this.#witnessed = [...this.#witnessed, ...added].slice(-ENTRIES_KEPT);
  }
}
