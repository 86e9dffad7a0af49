import type { Fleet } from "../../array/fleet.js";
import type { StorageArray } from "../../array/storage-array.js";
import { subjectsOf } from "../../changes/plan.js";
import { messageOf } from "../../common/errors.js";
import type { Tasks } from "../../common/tasks.js";
import { formatDuration, HOUR, MINUTE, SECOND, within } from "../../common/time.js";
import type { Config } from "../../config/schema.js";
import type { History, HistoryQuery, HistorySource, SourceName } from "../../diagnosis/history.js";
import { describeProblems, emptyHistory, SOURCE_NAMES } from "../../diagnosis/history-builder.js";
import { LoadMeter } from "../../diagnosis/load-meter.js";
import { createSource } from "../../diagnosis/sources/index.js";
import { encodeSample, SampleDecoder } from "../../diagnosis/stored-samples.js";
import type { Topology } from "../../diagnosis/topology.js";
import { lastRoundOf } from "../../store/load-samples.js";
import type { Store } from "../../store/store.js";
import type { State } from "../../workflow/request/request.js";
import { TopologyCache } from "./topology-cache.js";

export interface LoadHistoryOptions {
  config: Config;
  store: Store;
  fleet: Fleet;
  tasks: Tasks;
}

/** What this process keeps for one array. */
export interface ArrayHistory {
  source: HistorySource | undefined;
  /** How often the bot samples the array itself. Undefined if that is off, or if there is a source. */
  everyMs: number | undefined;
  topology: TopologyCache;
  meter: LoadMeter;
}

const DEFAULT_SPAN_MS: number = 6 * HOUR;
const READ_WITHIN_MS: number = 20 * SECOND;
/** A source is told this long before the deadline, so that it can hand over what has arrived. */
const HAND_OVER_MS: number = 200;
const PRELOAD_EVERY_MS: number = 5 * MINUTE;
const SAMPLE_WITHIN_MS: number = 5 * SECOND;
const MIN_TOPOLOGY_AGE_MS: number = 15 * MINUTE;
const MAY_HAVE_WRITTEN: ReadonlySet<State> = new Set(["applied", "rolled_back", "needs_attention"]);

/** The load history and the topology of every array, whatever their source. */
export class LoadHistory {
  readonly #store: Store;
  readonly #arrays = new Map<StorageArray, ArrayHistory>();

  constructor({ config, store, fleet, tasks }: LoadHistoryOptions) {
    this.#store = store;
    // The watcher's scans normally come first, so that none is made for the topology alone.
    const maxAgeMs = Math.max(MIN_TOPOLOGY_AGE_MS, config.watch.every === "off" ? 0 : 2 * config.watch.every);
    for (const arrayConfig of config.arrays) {
      const array = fleet.pick(arrayConfig.name);
      const source = createSource(arrayConfig, array, config.limits);
      const { every } = arrayConfig.history;
      const topology = new TopologyCache(store, array, maxAgeMs);
      const everyMs = source || every === "off" ? undefined : every;
      this.#arrays.set(array, { source, everyMs, topology, meter: new LoadMeter(array) });
      tasks.every(SECOND, `sharing the topology of ${array.name}`, () => topology.share());
      if (!source) continue;
      // Hours of a large array take many seconds to read, so they are read before anyone asks.
      tasks.every(PRELOAD_EVERY_MS, `reading the history of ${array.name}`, () => {
        const until = store.clock();
        const query = { volumes: new Set<number>(), since: until - DEFAULT_SPAN_MS, until, signal: tasks.signal };
        // Whoever asks next is told of a failure.
        return source.read(query).catch(() => undefined);
      });
    }
    store.onCommit(({ saved }) => {
      for (const { array, plan } of saved.filter(({ state }) => MAY_HAVE_WRITTEN.has(state))) {
        const ids = subjectsOf(plan).flatMap(({ volumes }) => volumes.map(({ id }) => id));
        tasks.run("marking changed volumes", () => store.loadSamples.markChanged(array, ids, store.time.now()));
      }
    });
  }

  of(array: StorageArray): ArrayHistory {
    const found = this.#arrays.get(array);
    if (!found) throw new Error(`${array.name} is not in the fleet`);
    return found;
  }

  sourceOf(array: StorageArray): SourceName {
    return this.of(array).source?.name ?? "array";
  }

  /** Never throws, and never waits past `withinMs`. A failure comes back as `problems`, with no volumes. */
  async read(array: StorageArray, query: Partial<HistoryQuery> & { withinMs?: number } = {}): Promise<History> {
    const { source, everyMs } = this.of(array);
    const { volumes, until = this.#store.clock(), since = until - DEFAULT_SPAN_MS, withinMs = READ_WITHIN_MS } = query;
    const name = this.sourceOf(array);
    const late = new AbortController();
    const signal = query.signal ? AbortSignal.any([late.signal, query.signal]) : late.signal;
    const whole = { volumes, since, until, signal };
    const handOver = source && setTimeout(() => late.abort(), Math.max(withinMs / 2, withinMs - HAND_OVER_MS));
    try {
      const reading = source ? source.read(whole) : everyMs && readOwnSamples(this.#store, array, everyMs, whole);
      if (!reading) return emptyHistory(name, ["The bot keeps no load history, because `history.every` is `off`."]);
      const history = await within(withinMs, reading);
      if (history) return history;
      late.abort();
      const waited = formatDuration(Math.max(SECOND, withinMs));
      return emptyHistory(name, [`${SOURCE_NAMES[name]} is slow: it gave no history within ${waited}. Try again.`]);
    } catch (error) {
      return emptyHistory(name, [source ? messageOf(error) : `The stored load can't be read (${messageOf(error)}).`]);
    } finally {
      clearTimeout(handOver);
    }
  }

  /** One measurement of those volumes that the array measures, in the given order. Never throws. */
  async sampleNow(array: StorageArray, volumes: readonly number[], withinMs = SAMPLE_WITHIN_MS): Promise<History> {
    const { topology, meter } = this.of(array);
    const sample = async (): Promise<History> => {
      // The calls that are under way get the rest of the time to end.
      const deadline = performance.now() + withinMs * 0.7;
      const known = await topology.readVolumesOnly();
      const facts = volumes.flatMap((id) => known.get(id) ?? []);
      const { loads, skipped, failure } = await meter.measure(facts, () => performance.now() > deadline);
      const decoder = new SampleDecoder(1);
      await decoder.add([[0, encodeSample(loads)]]);
      const problems = [
        ...(failure ? [`Some volumes could not be measured. ${messageOf(failure)}`] : []),
        ...(skipped > 0 ? [`There was no time to measure ${skipped} of the volumes.`] : []),
      ];
      const times = loads.size > 0 ? [this.#store.clock()] : [];
      return { source: "array", times, stepMs: SECOND, volumes: decoder.volumes, problems };
    };
    const failed = (error: unknown): History => emptyHistory("array", [messageOf(error)]);
    return (await within(withinMs, sample().catch(failed))) ?? failed("The array is too slow to report the load.");
  }

  /** From the latest scan, with the bot's own changes since. The volumes in `reread` are read afresh. */
  topology(array: StorageArray, reread: readonly number[] = []): Promise<Topology> {
    return this.of(array).topology.read(reread);
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#arrays.values()].map(({ source }) => source?.close()));
  }
}

/** The history that the bot has sampled itself. */
async function readOwnSamples(
  store: Store,
  { key }: StorageArray,
  everyMs: number,
  { volumes, since, until, signal }: HistoryQuery,
): Promise<History> {
  const [times, round] = await Promise.all([store.loadSamples.times(key, since, until), store.read(lastRoundOf(key))]);
  const decoder = new SampleDecoder(times.length, volumes);
  for await (const samples of store.loadSamples.read(key, times)) {
    signal?.throwIfAborted();
    await decoder.add(samples);
  }
  const history: History = { source: "array", times, stepMs: everyMs, volumes: decoder.volumes, problems: [] };
  // Older samples are thinned out on purpose, so only a query that reaches the present can show gaps.
  const isCurrent = store.clock() - until < everyMs;
  const problems = isCurrent ? [round?.problem ?? [], describeProblems(history, until)].flat() : [];
  return { ...history, problems };
}
