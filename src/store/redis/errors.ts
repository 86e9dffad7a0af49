import { Fault, messageOf } from "../../common/errors.js";

const TRY_AGAIN: string = "I can't reach my database, so nothing was done. Try again in a moment.";
const FULL: string =
  "My database, Redis, is full, so nothing was done. Changes and reverts wait until an admin raises its `maxmemory`.";

/** ioredis tells these apart by their words alone. After one of them, the command may or may not have run. */
const NO_ANSWER: RegExp =
  /^(Stream isn't writeable|Command timed out|Command aborted|Connection is closed|Reached the max retries|UNBLOCKED|Cluster is|None of startup nodes)/;
/** Redis can't run the command just now, and has not. */
const DEFERRED: RegExp =
  /^(LOADING|READONLY|MASTERDOWN|BUSY |CLUSTERDOWN|TRYAGAIN|MOVED|Too many Cluster redirections)/;
/** Redis 6 puts words of its own before the error of a script. */
const OUT_OF_MEMORY: RegExp = /\bOOM command not allowed/;

export class RedisDown extends Fault {
  constructor(cause?: unknown) {
    super("redis", isFull(cause) ? FULL : TRY_AGAIN, { cause });
  }
}

export function isFull(error: unknown): boolean {
  return error instanceof RedisDown ? isFull(error.cause) : OUT_OF_MEMORY.test(messageOf(error));
}

export function wasDeferred(error: unknown): boolean {
  return isFull(error) || DEFERRED.test(messageOf(error));
}

/** Whether the same call may work once Redis is back, or has room again. */
export function isOutage(error: unknown): boolean {
  if (error instanceof Fault) return error instanceof RedisDown;
  return error instanceof Error && (NO_ANSWER.test(error.message) || wasDeferred(error));
}

/** What to tell a user of an outage. */
export function outageText(error: unknown): string {
  return new RedisDown(error).message;
}
