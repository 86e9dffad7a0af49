import { volumeIdOfNaa } from "../../array/search/naa.js";
import type { StorageArray } from "../../array/storage-array.js";
import type { SourceConnection } from "../../config/history.js";
import type { ArrayConfig, Config } from "../../config/schema.js";
import type { HistorySource } from "../history.js";
import { SOURCE_NAMES } from "../history-builder.js";
import { AnalyzerReader } from "./analyzer.js";
import { CachedSource } from "./cached-source.js";
import { Endpoint } from "./endpoint.js";
import { PrometheusReader } from "./prometheus.js";

/** Undefined for an array that the bot samples itself. The source holds a cache, so keep one for each array. */
export function createSource(
  { key, history: { analyzer, prometheus } }: ArrayConfig,
  array: StorageArray,
  { replyMegabytes }: Pick<Config["limits"], "replyMegabytes">,
): HistorySource | undefined {
  const serial = async (): Promise<number> => Number((array.serial ?? (await array.identity())).serialNumber);
  const endpoint = (name: "analyzer" | "prometheus", connection: SourceConnection): Endpoint =>
    new Endpoint({ title: SOURCE_NAMES[name], key: `${key}.history.${name}`, connection, replyMegabytes });
  if (analyzer) return new CachedSource(new AnalyzerReader(endpoint("analyzer", analyzer), serial));
  if (!prometheus) return undefined;
  return new CachedSource(
    new PrometheusReader(endpoint("prometheus", prometheus), prometheus, {
      serial,
      volumeIdOf: (naa) => volumeIdOfNaa(array, naa),
    }),
  );
}
