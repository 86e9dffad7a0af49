import { isDeepStrictEqual } from "node:util";
import type { StorageArray } from "../array/storage-array.js";
import type { Kind, Reading } from "../changes/kind.js";
import type { OutsideChange } from "../changes/outside-change.js";
import type { Subject } from "../changes/plan.js";
import { isSame } from "../changes/settings.js";
import { withVolumesOf } from "../changes/volume-identity.js";
import { INDEX } from "../store/indexes.js";
import type { Store } from "../store/store.js";
import { runningRequestsOf } from "../store/stored-values.js";
import type { Transaction } from "../store/transaction.js";
import { baselineOf, isVolumeKey, type Snapshot, snapshotOf } from "../store/watcher-state.js";
import { expectedOf, isCurrent, reportOutsideChanges, toSnapshot } from "./snapshots.js";

/** The maximum number of objects in one announcement, and so in one request to restore them. */
const BATCH: number = 1000;
const TRIES: number = 3;

/** An object that seems to differ from what was last seen of it. */
interface PossibleChange {
  subject: Subject;
  seen: Snapshot | undefined;
}

/** Compares one kind's objects on one array with what was last seen of them. */
export class OutsideChangeDetector {
  readonly #store: Store;
  readonly #array: StorageArray;
  readonly #kind: Kind;
  readonly #candidates: PossibleChange[] = [];

  constructor(store: Store, array: StorageArray, kind: Kind) {
    this.#store = store;
    this.#array = array;
    this.#kind = kind;
  }

  /** Compares a page of volumes. A volume with no snapshot gets one, and is not announced. */
  async comparePage(readings: readonly Reading[]): Promise<void> {
    const known = readings.filter(({ unreadable }) => !unreadable);
    const snapshots = await this.#store.readMany(known.map(({ subject }) => this.#snapshot(subject.key)));
    for (const [index, { subject, settings }] of known.entries()) {
      const seen = snapshots[index];
      if (seen && !isCurrent(seen, settings)) this.#candidates.push({ subject, seen });
    }
    await this.#store.putMissing(
      known
        .filter((_, index) => !snapshots[index])
        .map(({ subject, settings }) => [this.#snapshot(subject.key), toSnapshot(subject, settings)]),
    );
  }

  /** Compares the full list of objects that are not volumes. A missing object is only a candidate until it is confirmed. */
  async compareList(readings: readonly Reading[]): Promise<void> {
    const baseline = baselineOf(this.#array.key, this.#kind.name);
    const snapshots = await this.#store.readAll(this.#snapshot(""));
    const listed = new Set(readings.map(({ subject }) => subject.key));
    for (const [key, seen] of snapshots) {
      if (seen.subject && !listed.has(key)) this.#candidates.push({ subject: seen.subject, seen });
    }
    const hasBaseline = await this.#store.read(baseline);
    const isCreated = ({ subject }: Reading): boolean =>
      Boolean(hasBaseline && this.#kind.discovery.areCreatedAndDeleted && !snapshots.has(subject.key));
    this.#candidates.push(...readings.filter(isCreated).map(({ subject }) => ({ subject, seen: undefined })));
    await this.comparePage(readings.filter((reading) => !isCreated(reading)));
    if (!hasBaseline) await this.#store.putMissing([[baseline, true]]);
  }

  /** Reads the candidates again, and announces what still differs. A partial list is thus never reported as a deletion. */
  async confirm(): Promise<void> {
    for (let start = 0; start < this.#candidates.length; start += BATCH) {
      const batch = this.#candidates.slice(start, start + BATCH);
      for (let tries = 0; tries < TRIES && !(await this.#confirm(batch)); tries++);
    }
  }

  /** False where a request started or ended during the read, which may then have caught it half-way. */
  async #confirm(batch: readonly PossibleChange[]): Promise<boolean> {
    const runningRequests = runningRequestsOf(this.#array.key);
    const before = await this.#store.read(runningRequests);
    const busy = await this.#busyKeys(before?.running.map(({ id }) => id) ?? []);
    const candidates = batch.filter(({ subject }) => !busy.has(subject.key));
    if (candidates.length === 0) return true;
    const readAt = this.#store.clock();
    const readings = await this.#kind.read(
      this.#array,
      candidates.map(({ subject, seen }) => withVolumesOf(this.#kind, subject, Object.keys(seen?.settings ?? {}))),
    );
    return this.#store.transact(async (tx) => {
      if ((await tx.read(runningRequests))?.version !== before?.version) return false;
      const items = await this.#reconcile(tx, candidates, readings);
      await reportOutsideChanges(tx, this.#array.key, { kind: this.#kind.name, items }, readAt);
      return true;
    });
  }

  /** What a request is working on, or has left in an unknown state. */
  async #busyKeys(running: readonly string[]): Promise<Set<string>> {
    const { requests } = this.#store;
    const ids = [...running, ...(await requests.idsInAny([INDEX.attention]))];
    const items = (await Promise.all(ids.map((id) => requests.get(id))))
      .filter(({ array, plan }) => array === this.#array.key && plan.kind === this.#kind.name)
      .flatMap(({ plan }) => plan.items);
    // An object that is being created may appear under a key that its request does not know yet.
    const beingCreated = items.filter(({ before }) => this.#kind.discovery.areCreatedAndDeleted && isSame(before, {}));
    const created =
      beingCreated.length > 0
        ? await this.#kind.read(
            this.#array,
            beingCreated.map(({ subject }) => subject),
          )
        : [];
    return new Set([...items, ...created].flatMap((each) => each?.subject.key ?? []));
  }

  async #reconcile(
    tx: Transaction,
    candidates: readonly PossibleChange[],
    readings: readonly (Reading | undefined)[],
  ): Promise<OutsideChange["items"]> {
    const snapshots = await Promise.all(candidates.map(({ subject }) => tx.read(this.#snapshot(subject.key))));
    const done = new Set<string>();
    return candidates.flatMap(({ subject: { key }, seen }, index) => {
      const reading = readings[index];
      // A request may have updated the snapshot since the list was read. The next poll then compares with that.
      if (done.has(key) || reading?.unreadable || !isDeepStrictEqual(seen, snapshots[index])) return [];
      tx.put(this.#snapshot(key), undefined);
      if (!reading) return [];
      const { subject, settings: after } = reading;
      done.add(subject.key);
      if (isVolumeKey(key) || Object.keys(after).length > 0)
        tx.put(this.#snapshot(subject.key), toSnapshot(subject, after));
      return [{ subject, before: seen ? expectedOf(seen, after) : {}, after }];
    });
  }

  #snapshot(object: string): ReturnType<typeof snapshotOf> {
    return snapshotOf(this.#array.key, this.#kind.name, object);
  }
}
