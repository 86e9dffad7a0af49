import type { StorageArray } from "../../array/storage-array.js";
import type { Foreign } from "../../changes/foreign.js";
import type { Kind, Reading } from "../../changes/kind.js";
import { objectsOf, type Subject, subjectsOf } from "../../changes/plan.js";
import { isSame } from "../../changes/settings.js";
import { boardOf } from "../../store/documents.js";
import { INDEX } from "../../store/indexes.js";
import { baselineOf, isVolumeKey, sightOf } from "../../store/seen.js";
import type { Store } from "../../store/store.js";
import type { Transaction } from "../../store/transaction.js";
import { announce, toSight } from "./sightings.js";

/** One announcement, and so one request to go back, takes no more than this. */
const BATCH: number = 1000;
const TRIES: number = 3;

/** Compares one kind's objects on one array with what was last seen of them. */
export class Comparison {
  readonly #store: Store;
  readonly #array: StorageArray;
  readonly #kind: Kind;
  readonly #suspects: Subject[] = [];

  constructor(store: Store, array: StorageArray, kind: Kind) {
    this.#store = store;
    this.#array = array;
    this.#kind = kind;
  }

  /** Takes a page of volumes. One that was never seen is noted in silence. */
  async page(readings: readonly Reading[]): Promise<void> {
    const known = readings.filter(({ unreadable }) => !unreadable);
    const sights = await this.#store.readMany(known.map(({ subject }) => this.#sight(subject.key)));
    this.#suspects.push(
      ...known
        .filter(({ settings }, index) => sights[index] && !this.#matches(sights[index].settings, settings))
        .map(({ subject }) => subject),
    );
    await this.#store.putMissing(
      known
        .filter((_, index) => !sights[index])
        .map(({ subject, settings }) => [this.#sight(subject.key), toSight(subject, settings)]),
    );
  }

  /** Takes the whole list of the kind's other objects. What has left it is only a suspect, like any difference. */
  async list(readings: readonly Reading[]): Promise<void> {
    const baseline = baselineOf(this.#array.name, this.#kind.name);
    const seen = await this.#store.readAll(this.#sight(""));
    const listed = new Set(readings.map(({ subject }) => subject.key));
    for (const [key, { subject }] of seen) if (subject && !listed.has(key)) this.#suspects.push(subject);
    const hasBaseline = await this.#store.read(baseline);
    const isNews = ({ subject }: Reading): boolean =>
      Boolean(hasBaseline && this.#kind.survey.comeAndGo && !seen.has(subject.key));
    this.#suspects.push(...readings.filter(isNews).map(({ subject }) => subject));
    await this.page(readings.filter((reading) => !isNews(reading)));
    if (!hasBaseline) await this.#store.putMissing([[baseline, true]]);
  }

  /** Reads the suspects again, and announces what still differs. So a failed or partial list is never a deletion. */
  async confirm(): Promise<void> {
    for (let start = 0; start < this.#suspects.length; start += BATCH) {
      const subjects = this.#suspects.slice(start, start + BATCH);
      for (let tries = 0; tries < TRIES && !(await this.#confirm(subjects)); tries++);
    }
  }

  /** False where a request started or ended during the read, which may then have caught it half-way. */
  async #confirm(suspects: readonly Subject[]): Promise<boolean> {
    const board = boardOf(this.#array.name);
    const before = await this.#store.read(board);
    const subjects = await this.#atRest(suspects, before?.running.map(({ id }) => id) ?? []);
    if (subjects.length === 0) return true;
    const readings = await this.#kind.read(this.#array, subjects);
    return this.#store.transact(async (tx) => {
      if ((await tx.read(board))?.version !== before?.version) return false;
      announce(tx, this.#array.name, { kind: this.#kind.name, items: await this.#reconcile(tx, subjects, readings) });
      return true;
    });
  }

  /** Leaves out what a request is working on, or has left in an unknown state. */
  async #atRest(subjects: readonly Subject[], running: readonly string[]): Promise<Subject[]> {
    const { requests } = this.#store;
    const ids = [...running, ...(await requests.idsInAny([INDEX.attention]))];
    const busy = (await Promise.all(ids.map((id) => requests.get(id)))).filter(
      ({ array, plan }) => array === this.#array.name && plan.kind === this.#kind.name,
    );
    const keys = new Set(objectsOf(busy.flatMap(({ plan }) => subjectsOf(plan))));
    // A CLPR that is being made has no id yet to be known by.
    const allBusy = this.#kind.heavy && this.#kind.survey.comeAndGo && busy.some(({ id }) => running.includes(id));
    return allBusy ? [] : subjects.filter(({ key }) => !keys.has(key));
  }

  async #reconcile(
    tx: Transaction,
    subjects: readonly Subject[],
    readings: readonly (Reading | undefined)[],
  ): Promise<Foreign["items"]> {
    const sights = await Promise.all(subjects.map(({ key }) => tx.read(this.#sight(key))));
    const done = new Set<string>();
    return subjects.flatMap(({ key }, index) => {
      const reading = readings[index];
      if (done.has(key) || reading?.unreadable) return [];
      tx.put(this.#sight(key), undefined);
      if (!reading) return [];
      const { subject, settings: after } = reading;
      done.add(subject.key);
      if (isVolumeKey(key) || Object.keys(after).length > 0) tx.put(this.#sight(subject.key), toSight(subject, after));
      const before = sights[index] ? sights[index].settings : {};
      return before && !isSame(before, after) ? [{ subject, before, after }] : [];
    });
  }

  #matches(seen: Reading["settings"] | undefined, live: Reading["settings"]): boolean {
    return seen !== undefined && isSame(seen, live);
  }

  #sight(object: string): ReturnType<typeof sightOf> {
    return sightOf(this.#array.name, this.#kind.name, object);
  }
}
