import type { StorageArray } from "../../array/storage-array.js";
import type { History, HistoryQuery } from "../../diagnosis/history.js";
import { describeProblems } from "../../diagnosis/history-builder.js";
import { SampleDecoder } from "../../diagnosis/stored-samples.js";
import { lastRoundOf } from "../../store/load-samples.js";
import type { Store } from "../../store/store.js";

/** The history that the bot has sampled itself. */
export async function readOwnSamples(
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
