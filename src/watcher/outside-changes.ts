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

/** One announcement, and so one request to go back, takes no more than this. */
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
  readonly #suspects: PossibleChange[] = [];

  constructor(store: Store, array: StorageArray, kind: Kind) {
    this.#store = store;
    this.#array = array;
    this.#kind = kind;
  }

  /** Takes a page of volumes. One that was never seen is noted in silence. */
  async page(readings: readonly Reading[]): Promise<void> {
    const known = readings.filter(({ unreadable }) => !unreadable);
    const sights = await this.#store.readMany(known.map(({ subject }) => this.#snapshot(subject.key)));
    for (const [index, { subject, settings }] of known.entries()) {
      const seen = sights[index];
      if (seen && !isCurrent(seen, settings)) this.#suspects.push({ subject, seen });
    }
    await this.#store.putMissing(
      known
        .filter((_, index) => !sights[index])
        .map(({ subject, settings }) => [this.#snapshot(subject.key), toSnapshot(subject, settings)]),
    );
  }

  /** Takes the whole list of the kind's other objects. What has left it is only a suspect, like any difference. */
  async list(readings: readonly Reading[]): Promise<void> {
    const baseline = baselineOf(this.#array.key, this.#kind.name);
    const sights = await this.#store.readAll(this.#snapshot(""));
    const listed = new Set(readings.map(({ subject }) => subject.key));
    for (const [key, seen] of sights) {
      if (seen.subject && !listed.has(key)) this.#suspects.push({ subject: seen.subject, seen });
    }
    const hasBaseline = await this.#store.read(baseline);
    const isNews = ({ subject }: Reading): boolean =>
      Boolean(hasBaseline && this.#kind.discovery.areCreatedAndDeleted && !sights.has(subject.key));
    this.#suspects.push(...readings.filter(isNews).map(({ subject }) => ({ subject, seen: undefined })));
    await this.page(readings.filter((reading) => !isNews(reading)));
    if (!hasBaseline) await this.#store.putMissing([[baseline, true]]);
  }

  /** Reads the suspects again, and announces what still differs. So a failed or partial list is never a deletion. */
  async confirm(): Promise<void> {
    for (let start = 0; start < this.#suspects.length; start += BATCH) {
      const batch = this.#suspects.slice(start, start + BATCH);
      for (let tries = 0; tries < TRIES && !(await this.#confirm(batch)); tries++);
    }
  }

  /** False where a request started or ended during the read, which may then have caught it half-way. */
  async #confirm(batch: readonly PossibleChange[]): Promise<boolean> {
    const runningRequests = runningRequestsOf(this.#array.key);
    const before = await this.#store.read(runningRequests);
    const busy = await this.#busyKeys(before?.running.map(({ id }) => id) ?? []);
    const suspects = batch.filter(({ subject }) => !busy.has(subject.key));
    if (suspects.length === 0) return true;
    const readings = await this.#kind.read(
      this.#array,
      suspects.map(({ subject, seen }) => withVolumesOf(this.#kind, subject, Object.keys(seen?.settings ?? {}))),
    );
    return this.#store.transact(async (tx) => {
      if ((await tx.read(runningRequests))?.version !== before?.version) return false;
      await reportOutsideChanges(tx, this.#array.key, {
        kind: this.#kind.name,
        items: await this.#reconcile(tx, suspects, readings),
      });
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
    // What is being made may turn up under a key that its request does not know yet.
    const unborn = items.filter(({ before }) => this.#kind.discovery.areCreatedAndDeleted && isSame(before, {}));
    const born =
      unborn.length > 0
        ? await this.#kind.read(
            this.#array,
            unborn.map(({ subject }) => subject),
          )
        : [];
    return new Set([...items, ...born].flatMap((each) => each?.subject.key ?? []));
  }

  async #reconcile(
    tx: Transaction,
    suspects: readonly PossibleChange[],
    readings: readonly (Reading | undefined)[],
  ): Promise<OutsideChange["items"]> {
    const sights = await Promise.all(suspects.map(({ subject }) => tx.read(this.#snapshot(subject.key))));
    const done = new Set<string>();
    return suspects.flatMap(({ subject: { key }, seen }, index) => {
      const reading = readings[index];
      // A request has noted the object anew since the list was read. The next look judges by that.
      if (done.has(key) || reading?.unreadable || !isDeepStrictEqual(seen, sights[index])) return [];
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
