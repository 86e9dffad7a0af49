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
    // The byte order mark tells Excel that the file is UTF-8. A cell that would start a formula gets an apostrophe.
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
        : pipeline(withLineEnds(lines), process.stdout, { end: false });
    await written.catch((error: NodeJS.ErrnoException) => {
      // The reader closed the pipe, as `head` does.
      if (error.code === "EPIPE") return;
      throw error.syscall === "write"
        ? new Refusal(`The export is incomplete (${error.message}). Write it somewhere else.`)
        : error;
    });
  });
}

async function* withLineEnds(lines: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const line of lines) yield `${line}\n`;
}

async function* rowsOf(lines: AsyncIterable<string>): AsyncGenerator<object> {
  for await (const line of lines) yield parseEntry(line) ?? { type: "unreadable", text: line };
}

/** `hash` is copied from a thread. If an entry has it, the trail up to that entry is unchanged since it was posted. */
export async function verifyAudit({ config, hash }: { config: string; hash?: string }): Promise<void> {
  const prefix = hash === undefined ? undefined : parseHashPrefix(hash);
  await withRedis(loadStoreConfig(config), async (redis) => {
    const trail = new AuditTrail(redis);
    const verdict = await trail.verify();
    if (!verdict.intact) throw new Refusal(`The audit trail is broken: entry ${verdict.seq} ${verdict.flaw}.`);
    const { seq, hash: last } = verdict.head;
    if (prefix) console.log(`Entry ${await findByHash(trail, seq, prefix)} has that hash.`);
    console.log(`The audit trail is intact: ${formatCount(seq, "entry", "entries")}, ending in ${last}.`);
  });
}

/** Messages show the first 12 characters. A shorter prefix could match some other entry by chance. */
function parseHashPrefix(typed: string): string {
  const prefix = /^[\s`]*([\da-f]{12,64})[\s`…]*$/i.exec(typed)?.[1];
  if (prefix) return prefix.toLowerCase();
  throw new Refusal("--hash must be 12 to 64 hex digits. Copy the hash from the result in the request's thread.");
}

/** Returns the number of the entry whose own hash starts with the prefix. */
async function findByHash(trail: AuditTrail, size: number, prefix: string): Promise<number> {
  for await (const line of trail.stream(0, size)) {
    const entry = line.includes(prefix) ? parseEntry(line) : undefined;
    if (entry?.hash.startsWith(prefix)) return entry.seq;
  }
  throw new Refusal(
    "No entry has that hash. If you copied it correctly from a thread, the trail was cut short or rebuilt.",
  );
}
