import { Fault } from "../common/errors.js";

export const TRY_AGAIN: string = "I can't reach my database, so nothing was done. Try again in a moment.";
/** ioredis tells these apart by their words alone. */
const CONNECTION_TROUBLE: RegExp =
  /^(Stream isn't writeable|Command timed out|Command aborted|Connection is closed|Reached the max retries|LOADING|READONLY|MASTERDOWN)/;

export class RedisDown extends Fault {
  constructor(cause?: unknown) {
    super("redis", TRY_AGAIN, { cause });
  }
}

/** Whether the same call may work once Redis is back. */
export function isOutage(error: unknown): boolean {
  if (error instanceof Fault) return error instanceof RedisDown;
  return error instanceof Error && CONNECTION_TROUBLE.test(error.message);
}
