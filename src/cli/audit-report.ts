import { ReplyError } from "ioredis";
import { Refusal } from "../common/errors.js";
import { code, didYouMean } from "../common/text.js";
import { parseSelector, parseVolumeName } from "../common/volume-selector.js";
import { loadStoreConfig } from "../config/load.js";
import { KNOWN_ARRAYS } from "../store/array-registry.js";
import { withRedis } from "../store/redis/with-redis.js";
import { Store } from "../store/store.js";
import { labelsOf } from "../store/watcher-state.js";
import { type ReportedResult, reportedResults } from "../use-cases/audit/report.js";
import { reportAsCsv, reportAsJsonLines } from "../use-cases/audit/report-file.js";
import { labelledIn, type VolumeOnArray, volumesNamed } from "../use-cases/audit/volume-filter.js";
import { parseRange } from "../workflow/time/parse-since.js";
import { printStream } from "./print-stream.js";

interface ReportOptions {
  config: string;
  format: "csv" | "jsonl";
  volume?: string;
  user?: string;
  ticket?: string;
  since?: string;
  until?: string;
}

export async function reportAudit(options: ReportOptions): Promise<void> {
  // An unset shell variable must not pass for a filter that nothing matches.
  const empty = (["volume", "user", "ticket"] as const).find((flag) => options[flag]?.trim() === "");
  if (empty) throw new Refusal(`--${empty} is empty. Give it a value, or leave it out.`);
  const { volume, user, ticket } = options;
  const { since, until } = parseRange(options, Date.now());
  await withRedis(loadStoreConfig(options.config), async (redis) => {
    const store = new Store({ redis, address: () => [] });
    await store.arrays.refresh();
    // The index only saves time, so a Redis that refuses writes still gives the whole report.
    await store.auditIndex.catchUp().catch((error: unknown) => {
      if (!(error instanceof ReplyError)) throw error;
    });
    const volumes = volume === undefined ? undefined : await findVolumes(store, volume.trim());
    const results = noteIfNone(
      reportedResults(store, { volumes, user: user?.trim(), ticket: ticket?.trim(), since, until }),
    );
    await printStream("report", options.format === "csv" ? reportAsCsv(results) : reportAsJsonLines(results));
  });
}

async function findVolumes(store: Store, typed: string): Promise<VolumeOnArray[]> {
  const name = parseVolumeName(typed);
  // The watcher's last list of labels knows one that was given after the volume's last change.
  const lists = await Promise.all(
    ((await store.read(KNOWN_ARRAYS)) ?? []).map(async ({ keys: [array] }) => ({
      array,
      labels: (await store.read(labelsOf(array))) ?? [],
    })),
  );
  const current = "label" in name ? lists.flatMap(({ array, labels }) => labelledIn(labels, name.label, array)) : [];
  const volumes = [...(await volumesNamed(store, name)), ...current];
  if (volumes.length > 0) return volumes;
  if (typed.includes(",") || !("label" in parseSelector(typed)))
    throw new Refusal(`--volume takes one volume, and ${code(typed)} stands for several. Give one label or id.`);
  const known = lists.flatMap(({ labels }) => labels.map(([, label]) => label));
  const advice = didYouMean(typed, known) || " If the label is new, give the volume's id.";
  console.error(`No volume that the bot has seen or changed has the label ${code(typed)}.${advice}`);
  return [];
}

async function* noteIfNone(results: AsyncIterable<ReportedResult>): AsyncGenerator<ReportedResult> {
  let isEmpty = true;
  for await (const result of results) {
    isEmpty = false;
    yield result;
  }
  if (isEmpty) console.error("No changes were found.");
}
