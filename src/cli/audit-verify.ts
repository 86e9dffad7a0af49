import { Refusal } from "../common/errors.js";
import { formatCount } from "../common/text.js";
import { loadStoreConfig } from "../config/load.js";
import { AuditTrail } from "../store/audit/trail.js";
import { verifyChain } from "../store/audit/verify-chain.js";
import { withRedis } from "../store/redis/with-redis.js";
import { exportedLines } from "./exported-lines.js";

/** `hash` is copied from a thread. If an entry has it, the trail up to that entry is unchanged since it was posted. */
export function verifyAudit({ config, file, hash }: { config: string; file?: string; hash?: string }): Promise<void> {
  const prefix = hash === undefined ? undefined : parseHashPrefix(hash);
  return file === undefined ? verifyStored(config, prefix) : verifyExport(file, prefix);
}

async function verifyStored(config: string, hashPrefix: string | undefined): Promise<void> {
  await withRedis(loadStoreConfig(config), async (redis) => {
    const result = await new AuditTrail(redis).verify(hashPrefix);
    if (!result.intact) throw new Refusal(`The audit trail is broken: entry ${result.seq} ${result.flaw}.`);
    if (hashPrefix) reportMatch(result.match, "the trail was cut short or rebuilt");
    const { seq, hash } = result.head;
    console.log(`The audit trail is intact: ${formatCount(seq, "entry", "entries")}, ending in ${hash}.`);
  });
}

async function verifyExport(file: string, hashPrefix: string | undefined): Promise<void> {
  const result = await verifyChain(exportedLines(file), { isExport: true, hashPrefix });
  if (!result.intact) {
    const { seq, line, flaw } = result;
    const what = seq === undefined ? `that line ${flaw}, or is not an audit entry` : `entry ${seq} ${flaw}`;
    throw new Refusal(`The exported trail is broken at line ${line}: ${what}.`);
  }
  const { first, head, match } = result;
  if (head.seq === 0) throw new Refusal(`${file} holds no entries, so nothing was verified. Export the trail again.`);
  if (hashPrefix)
    reportMatch(match, `its entry is not among entries ${first} to ${head.seq}, or the trail was cut short or rebuilt`);
  const count = formatCount(head.seq - first + 1, "entry", "entries");
  console.log(`The exported trail is intact: ${count}, from ${first} to ${head.seq}, ending in ${head.hash}.`);
  if (first > 1) console.log(`It is only a part of the trail. Nothing before entry ${first} was checked.`);
  if (match !== head.seq)
    console.log(
      "A file can't show that its end was cut off. To check that, give --hash the last hash that you expect.",
    );
}

/** Messages show the first 12 characters. A shorter prefix could match some other entry by chance. */
function parseHashPrefix(typed: string): string {
  const prefix = /^[\s`]*([\da-f]{12,64})[\s`…]*$/i.exec(typed)?.[1];
  if (prefix) return prefix.toLowerCase();
  throw new Refusal("--hash must be 12 to 64 hex digits. Copy the hash from the result in the request's thread.");
}

function reportMatch(seq: number | undefined, causeIfNone: string): void {
  if (seq === undefined)
    throw new Refusal(`No entry has that hash. If you copied it correctly from a thread, ${causeIfNone}.`);
  console.log(`Entry ${seq} has that hash.`);
}
