import { randomUUID } from "node:crypto";
import { type Redis, ReplyError } from "ioredis";
import PQueue from "p-queue";
import { Fault, messageOf } from "../common/errors.js";
import { pause } from "../common/time.js";
import type { Request } from "../workflow/request/request.js";
import { type AuditEntry, chainEntry, GENESIS, type Head, headSchema } from "./audit/hash-chain.js";
import { readableRequest } from "./audit/results.js";
import { AUDIT, key, META } from "./keys.js";
import { enqueueWrites, type OutboxMessage } from "./outbox/outbox.js";
import { isOutage, RedisDown, wasDeferred } from "./redis/errors.js";
import { runScript } from "./redis/lua-script.js";
import { Replication } from "./redis/replication.js";
import { FIRST_ENTRY_WITH_TOKEN } from "./stored-values.js";
import type { RedisWrite, StateChange, Transaction } from "./transaction.js";

/**
 * Returns the messages to queue for an audit entry. Each change of state comes with exactly one entry.
 * `find` gives another request as it will be after the commit, or undefined if it can't be read.
 */
export type Router = (
  entry: AuditEntry,
  request: Request | undefined,
  change: StateChange | undefined,
  find: (id: string) => Promise<Request | undefined>,
) => OutboxMessage[] | Promise<OutboxMessage[]>;

export interface Commit {
  entries: { entry: AuditEntry; request?: Request }[];
  outboxMessages: OutboxMessage[];
  saved: Request[];
}

/**
 * Lua does not roll back, so every check comes before the first write. KEYS[1] makes a replay harmless.
 * A full Redis refuses only a script's first write, and only one that can take memory, as SET can.
 */
const SCRIPT: string = `
if redis.call('GET', KEYS[1]) == ARGV[1] then return 'done' end
local tx = cjson.decode(ARGV[2])
for _, guard in ipairs(tx.guards) do
  if (redis.call('HGET', guard[1], guard[2]) or '') ~= guard[3] then return 'conflict' end
end
if tx.head then
  local head = redis.call('HGET', KEYS[2], 'auditHead') or ARGV[3]
  if head ~= tx.head then return head end
end
for _, write in ipairs(redis.acl_check_cmd and tx.writes or {}) do
  if not redis.acl_check_cmd(unpack(write)) then return redis.error_reply('NOPERM this user may not run ' .. write[1]) end
end
redis.call('SET', KEYS[1], ARGV[1], 'EX', 604800)
for _, write in ipairs(tx.writes) do redis.call(unpack(write)) end
return 'done'`;

const QUEUE_TIMEOUT_MS: number = 5000;

/** Writes a transaction, its audit entries and their outbox messages atomically. A process commits one at a time. */
export class Committer {
  readonly #redis: Redis;
  readonly #route: Router;
  readonly #queue = new PQueue({ concurrency: 1 });
  readonly #lastOperation: string = key("operation", randomUUID());
  #head: Head = GENESIS;
  readonly #replication: Replication;

  constructor(redis: Redis, route: Router) {
    this.#redis = redis;
    this.#route = route;
    this.#replication = new Replication(redis);
  }

  /** Undefined where something that was read has changed. If it throws, nothing was written. */
  async commit(tx: Transaction): Promise<Commit | undefined> {
    const waiting = new AbortController();
    const timer = setTimeout(() => waiting.abort(new RedisDown()), QUEUE_TIMEOUT_MS);
    const commit = (): Promise<Commit | undefined> => {
      clearTimeout(timer);
      return this.#commit(tx);
    };
    return this.#queue.add(commit, { signal: waiting.signal });
  }

  async #commit(tx: Transaction): Promise<Commit | undefined> {
    for (;;) {
      const { head, commit, writes } = await this.#prepare(tx);
      const expected = commit.entries.length > 0 ? JSON.stringify(this.#head) : undefined;
      const answer = await this.#run({ guards: tx.guards, head: expected, writes });
      if (answer === "conflict") return undefined;
      if (answer === "done") {
        this.#head = head;

        return commit;
      }
      // Another process has added to the audit trail: chain onto its entry instead.
      this.#head = headSchema.parse(JSON.parse(answer));
    }
  }

  async #prepare(tx: Transaction): Promise<{ head: Head; commit: Commit; writes: RedisWrite[] }> {
    let head = this.#head;
    const entries = tx.events.map(({ event, request, change }) => {
      const entry = chainEntry(event, request?.id, tx.now, head);
      head = { seq: entry.seq, hash: entry.hash };
      return { entry, request, change };
    });
    const find = async (id: string): Promise<Request | undefined> =>
      tx.saved.get(id) ?? readableRequest(tx.requests, id);
    const routed = entries.map(({ entry, request, change }) => this.#route(entry, request, change, find));
    const outboxMessages = (await Promise.all(routed)).flat();
    const writes = [...tx.writes, ...outboxMessages.flatMap(enqueueWrites)];
    for (const { entry } of entries) writes.push(["RPUSH", AUDIT, JSON.stringify(entry)]);
    if (entries.length > 0) {
      writes.push(
        ["HSET", META, "auditHead", JSON.stringify(head)],
        ["HSETNX", META, FIRST_ENTRY_WITH_TOKEN.field, String(this.#head.seq + 1)],
      );
    }
    return { head, commit: { entries, outboxMessages, saved: [...tx.saved.values()] }, writes };
  }

  /** Once the script may have run, only Redis can say whether it did, so this asks until it knows. */
  async #run(payload: object): Promise<string> {
    if (this.#redis.status !== "ready") throw new RedisDown();
    const args = [randomUUID(), JSON.stringify(payload), JSON.stringify(GENESIS)];
    let mayHaveRun = false;
    for (;;) {
      try {
        const answer = String(await runScript(this.#redis, SCRIPT, [this.#lastOperation, META], args));
        mayHaveRun = true;
        if (answer === "done") await this.#replication.confirm();
        return answer;
      } catch (error) {
        if (!mayHaveRun && wasDeferred(error)) throw new RedisDown(error);
        mayHaveRun = true;
        if (error instanceof ReplyError && !isOutage(error) && !messageOf(error).startsWith("ERR WAIT")) {
          throw new Fault("redis", "My database refused the write, so nothing was done. Tell an admin.", {
            cause: error,
          });
        }
        if ((this.#redis.status as string) === "end") throw new RedisDown(error);
        await pause(100);
      }
    }
  }
}
