import { type AuditEntry, GENESIS, type Head, hashOf, parseEntry } from "./hash-chain.js";

export interface IntactChain {
  intact: true;
  /** The number of the first entry. */
  first: number;
  head: Head;
  /** The number of the entry whose hash starts with `hashPrefix`. */
  match?: number;
}

export interface BrokenChain {
  intact: false;
  /** Absent if the first line of a part is at fault, because nothing then says which entry it was. */
  seq?: number;
  /** Counts from 1. */
  line: number;
  flaw: string;
}

export type VerifyResult = IntactChain | BrokenChain;

interface VerifyOptions {
  /** The lines are an export, which may start at any entry and may have gained blank lines. */
  isExport?: boolean;
  hashPrefix?: string;
}

/** Names the first entry that was altered, removed or reordered. It reads the lines once, so they may come from a pipe. */
export async function verifyChain(
  lines: AsyncGenerator<string>,
  { isExport = false, hashPrefix }: VerifyOptions,
): Promise<VerifyResult> {
  let chain: IntactChain | undefined = isExport ? undefined : { intact: true, first: 1, head: GENESIS };
  let [line, headLine] = [0, 1];
  for await (const text of lines) {
    line++;
    if (isExport && text.trim() === "") continue;
    const entry = parseEntry(text);
    if (!entry || hashOf(text.replace(/,"hash":"[\da-f]{64}"\}$/, "}")) !== entry.hash)
      return { intact: false, seq: chain && chain.head.seq + 1, line, flaw: "was altered" };
    chain ??= { intact: true, first: entry.seq, head: headBefore(entry) };
    const { head } = chain;
    const seq = head.seq + 1;
    if (entry.seq < seq) {
      const flaw = `${entry.seq < chain.first ? "was reordered" : "was repeated"}: it follows entry ${head.seq}`;
      return { intact: false, seq: entry.seq, line, flaw };
    }
    if (entry.seq > seq) {
      const flaw = (await hasEntry(lines, seq)) ? "was reordered" : "was removed";
      return { intact: false, seq, line, flaw: `${flaw}: entry ${entry.seq} is in its place` };
    }
    if (entry.previous !== head.hash) {
      const flaw = "was altered, and its hash was recomputed";
      return { intact: false, seq: Math.max(1, head.seq), line: headLine, flaw };
    }
    chain.head = { seq, hash: entry.hash };
    headLine = line;
    if (hashPrefix && entry.hash.startsWith(hashPrefix)) chain.match ??= seq;
  }
  return chain ?? { intact: true, first: 1, head: GENESIS };
}

function headBefore({ seq, previous }: AuditEntry): Head {
  return seq === 1 ? GENESIS : { seq: seq - 1, hash: previous };
}

async function hasEntry(remaining: AsyncIterable<string>, seq: number): Promise<boolean> {
  for await (const text of remaining) if (parseEntry(text)?.seq === seq) return true;
  return false;
}
