import { clprAssignment } from "../../changes/kinds/clpr/assign.js";
import { volumeKey } from "../../changes/plan.js";
import type { Value } from "../../changes/settings.js";
import { resultOf, tookEffect, VOLUME_TERM } from "../../store/audit/results.js";
import type { Store } from "../../store/store.js";
import { snapshotOf } from "../../store/watcher-state.js";
import { arrayKeyOf } from "./volume-filter.js";

interface Move {
  seq: number;
  from?: Value;
  to?: Value;
}

/** A change to a cache partition does not list its volumes, so this works out where a volume was from its own moves. */
export class PartitionHistory {
  readonly #store: Store;
  readonly #moves = new Map<string, Move[]>();

  constructor(store: Store) {
    this.#store = store;
  }

  /** The CLPR that held the volume at this entry. A volume that never moved is where the watcher last saw it. */
  async clprAt(array: string, id: number, seq: number): Promise<Value | undefined> {
    const moves = this.#moves.get(`${id} ${array}`) ?? (await this.#readMoves(array, id));
    this.#moves.set(`${id} ${array}`, moves);
    return (
      moves.findLast((move) => move.seq < seq)?.to ??
      moves[0]?.from ??
      (await this.#store.read(snapshotOf(array, clprAssignment.name, volumeKey(id))))?.settings.clpr
    );
  }

  async #readMoves(array: string, id: number): Promise<Move[]> {
    const moves: Move[] = [];
    for await (const entry of this.#store.auditIndex.stream("volume", [VOLUME_TERM.id(id)])) {
      if (!tookEffect(entry) || arrayKeyOf(this.#store, entry) !== array) continue;
      const result = await resultOf(entry, this.#store.requests);
      const item = result?.items.find(({ subject }) => subject.key === volumeKey(id));
      if (item && result?.kind === clprAssignment.name)
        moves.push({ seq: entry.seq, from: item.before.clpr, to: item.after.clpr });
    }
    return moves;
  }
}
