import type { StorageArray } from "../../array/storage-array.js";
import type { History, HistoryQuery } from "../../diagnosis/history.js";
import { describeProblems, HistoryBuilder } from "../../diagnosis/history-builder.js";
import { addSample } from "../../diagnosis/history-samples.js";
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
  const builder = new HistoryBuilder("array", times.length);
  for await (const [at, sample] of store.loadSamples.read(key, times)) {
    signal?.throwIfAborted();
    addSample(builder, at, sample, volumes);
  }
  const history = builder.build({ stepMs: everyMs });
  // Older samples are thinned out on purpose, so only a query that reaches the present can show gaps.
  const isCurrent = store.clock() - until < everyMs;
  const problems = isCurrent ? [round?.problem ?? [], describeProblems(history, until)].flat() : [];
  return { ...history, problems };
}
