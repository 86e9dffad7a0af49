import { hasQos, type Volume } from "../resources/volumes.js";
import { LabelSearch } from "./label-search.js";

type Urgency = "foreground" | "background";

/** Follows one scan. `onEnd` is called only if the scan reaches the last volume. */
interface ScanObserver {
  onVolume(volume: Volume): void;
  onEnd(): void;
}

/** The volumes' labels as last seen. They only find candidates: a plan always uses a fresh read. */
export class Inventory {
  readonly #pages: (urgency: Urgency) => AsyncIterable<Volume[]>;
  #labels = new Map<number, string>();
  #search: LabelSearch | undefined;
  #scan: Promise<void> | undefined;
  #nextScan: Promise<void> | undefined;
  #createObserver: (() => ScanObserver) | undefined;
  /** When a scan last reached the end. */
  scannedAt: number | undefined;

  constructor(pages: (urgency: Urgency) => AsyncIterable<Volume[]>) {
    this.#pages = pages;
  }

  get labels(): ReadonlyMap<number, string> {
    return this.#labels;
  }

  /** It is built when it is first needed, and again after a label has changed. */
  get search(): LabelSearch {
    this.#search ??= new LabelSearch(this.#labels);
    return this.#search;
  }

  /** `createObserver` is called at the start of each scan. */
  observe(createObserver: () => ScanObserver): void {
    this.#createObserver = createObserver;
  }

  /** Every volume, read afresh. Each scan also updates the labels. */
  async *scan(urgency: Urgency): AsyncGenerator<Volume[]> {
    const seen = new Set<number>();
    const observer = this.#createObserver?.();
    for await (const page of this.#pages(urgency)) {
      for (const { ldevId, label } of page) {
        if (this.#labels.get(ldevId) !== label) this.#search = undefined;
        this.#labels.set(ldevId, label);
        seen.add(ldevId);
      }
      for (const volume of page) observer?.onVolume(volume);
      yield page;
    }
    if (seen.size !== this.#labels.size) this.#search = undefined;
    for (const id of this.#labels.keys()) if (!seen.has(id)) this.#labels.delete(id);
    this.scannedAt = Date.now();
    observer?.onEnd();
  }

  /** Takes the labels from a scan that another process has made. */
  adopt(labels: Iterable<[number, string]>, scannedAt: number): void {
    this.#labels = new Map(labels);
    this.#search = undefined;
    this.scannedAt = scannedAt;
  }

  /** Resolves after a scan that began no earlier than this call. Callers who wait together share one. */
  refresh(): Promise<void> {
    if (this.#scan) {
      this.#nextScan ??= this.#scan
        .catch(() => undefined)
        .then(() => {
          this.#nextScan = undefined;
          return this.refresh();
        });
      return this.#nextScan;
    }
    this.#scan = this.#drain().finally(() => {
      this.#scan = undefined;
    });
    return this.#scan;
  }

  /** Resolves once the labels are no older than this, joining a scan that is under way. */
  async ensure(maxAgeMs: number): Promise<void> {
    if (this.scannedAt === undefined || Date.now() - this.scannedAt > maxAgeMs) await (this.#scan ?? this.refresh());
  }

  idsWhere(test: (label: string) => boolean): number[] {
    const ids: number[] = [];
    for (const [id, label] of this.#labels) if (label && test(label)) ids.push(id);
    return ids.sort((a, b) => a - b);
  }

  async #drain(): Promise<void> {
    for await (const _page of this.scan("foreground"));
  }
}

/** The array cannot filter by QoS, so this scans all volumes. */
export async function volumesWithQos({ inventory }: { inventory: Inventory }): Promise<Volume[]> {
  const volumes: Volume[] = [];
  for await (const page of inventory.scan("foreground")) volumes.push(...page.filter(hasQos));
  return volumes.sort((a, b) => a.ldevId - b.ldevId);
}
