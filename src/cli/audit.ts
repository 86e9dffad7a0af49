import { pipeline } from "node:stream/promises";
import { stringify } from "csv-stringify";
import { Refusal } from "../common/errors.js";
import { formatCount } from "../common/text.js";
import { loadStoreConfig } from "../config/load.js";
import { AuditTrail, parseEntry } from "../store/audit/trail.js";
import { withRedis } from "../store/redis/with-redis.js";
import { parseSince } from "../workflow/parse-since.js";

const COLUMNS: string[] = ["seq", "at", "request", "array", "type", "by", "text", "reason", "data", "previous", "hash"];

export async function exportAudit(options: { config: string; format: "jsonl" | "csv"; since?: string }): Promise<void> {
  const since = options.since === undefined ? undefined : parseSince(options.since, "UTC", Date.now());
  await withRedis(loadStoreConfig(options.config), async (redis) => {
    const trail = new AuditTrail(redis);
    const lines = trail.stream(since === undefined ? 0 : await trail.placeOf(since), await trail.size());
    // The mark tells Excel that it is UTF-8, and a cell that would start a formula gets an apostrophe.
    const csv = stringify({
      header: true,
      columns: COLUMNS,
      bom: true,
      escape_formulas: true,
      record_delimiter: "windows",
      quoted_match: /[;\t\r\n]/,
    });
    const written =
      options.format === "csv"
        ? pipeline(rowsOf(lines), csv, process.stdout, { end: false })
        : pipeline(terminated(lines), process.stdout, { end: false });
    await written.catch((error: NodeJS.ErrnoException) => {
      // The reader has had enough, as `head` does.
      if (error.code === "EPIPE") return;
      throw error.syscall === "write"
        ? new Refusal(`The export is incomplete (${error.message}). Write it somewhere else.`)
        : error;
    });
  });
}

async function* terminated(lines: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const line of lines) yield `${line}\n`;
}

async function* rowsOf(lines: AsyncIterable<string>): AsyncGenerator<object> {
  for await (const line of lines) yield parseEntry(line) ?? { type: "unreadable", text: line };
}

/** `hash` is one copied from a thread. Finding it shows that the trail up to there is the one that Slack saw. */
export async function verifyAudit({ config, hash }: { config: string; hash?: string }): Promise<void> {
  await withRedis(loadStoreConfig(config), async (redis) => {
    const trail = new AuditTrail(redis);
    const verdict = await trail.verify();
    if (!verdict.intact) throw new Refusal(`The audit trail is broken: entry ${verdict.seq} ${verdict.flaw}.`);
    const { seq, hash: last } = verdict.head;
    if (hash !== undefined) console.log(`Entry ${await seqOf(trail, seq, hash.toLowerCase())} has that hash.`);
    console.log(`The audit trail is intact: ${formatCount(seq, "entry", "entries")}, ending in ${last}.`);
  });
}

async function seqOf(trail: AuditTrail, size: number, hash: string): Promise<number | undefined> {
  for await (const line of trail.stream(0, size)) if (line.endsWith(`"hash":"${hash}"}`)) return parseEntry(line)?.seq;
  throw new Refusal(
    "No entry has that hash. If it was copied whole from a thread, the trail was cut short or rebuilt.",
  );
}
