import { spreadsheetCsv } from "../common/csv.js";
import { loadStoreConfig } from "../config/load.js";
import { parseEntry } from "../store/audit/hash-chain.js";
import { AuditTrail } from "../store/audit/trail.js";
import { withRedis } from "../store/redis/with-redis.js";
import { parseRange } from "../workflow/time/parse-since.js";
import { printStream } from "./print-stream.js";

const COLUMNS: string[] = ["seq", "at", "request", "array", "type", "by", "text", "reason", "data", "previous", "hash"];

interface ExportOptions {
  config: string;
  format: "jsonl" | "csv";
  since?: string;
  until?: string;
}

export async function exportAudit({ config, format, ...range }: ExportOptions): Promise<void> {
  const { since, until } = parseRange(range, Date.now());
  await withRedis(loadStoreConfig(config), async (redis) => {
    const trail = new AuditTrail(redis);
    const from = since === undefined ? 0 : await trail.placeOf(since);
    const lines = trail.stream(from, until === undefined ? await trail.size() : await trail.placeOf(until));
    await printStream("export", format === "csv" ? spreadsheetCsv(COLUMNS, rowsOf(lines)) : withLineEnds(lines));
  });
}

async function* withLineEnds(lines: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const line of lines) yield `${line}\n`;
}

async function* rowsOf(lines: AsyncIterable<string>): AsyncGenerator<object> {
  for await (const line of lines) yield parseEntry(line) ?? { type: "unreadable", text: line };
}
