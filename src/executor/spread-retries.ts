import { SECOND } from "../common/time.js";
import { DUE } from "../store/keys.js";
import type { Transaction } from "../store/transaction.js";
import { isRevert, type Request } from "../workflow/request/request.js";
import { type RunningRequests, revertsOn } from "../workflow/start/running-requests.js";

// Sets when waiting requests try again, so that many timed reverts do not all call one array at the same moment.
// A waiting request has no worker and no lease. The sweeper queues it again when its due time comes.

/** However many reverts wait for one array, together they try about this often. */
const REVERTS_TRY_EVERY_MS: number = SECOND;
/** Enough to keep an array's connections busy, and few enough not to overload one that has only just come back. */
const WOKEN_AT_ONCE: number = 8;

/** Call this after saving the request, because a save makes it due at once. */
export function scheduleRetry(
  tx: Transaction,
  request: Request,
  runningRequests: RunningRequests,
  pauseMs: number,
): void {
  const others = isRevert(request) ? revertsOn(runningRequests).filter((id) => id !== request.id).length : 0;
  const spreadMs = Math.random() * 2 * others * REVERTS_TRY_EVERY_MS;
  setDue(tx, request.id, Math.round(tx.now + pauseMs + spreadMs));
}

/** The array has just served this request, so the next few reverts try now. Each that succeeds wakes more. */
export function wakeRevertsAfter(tx: Transaction, { id }: Request, runningRequests: RunningRequests): void {
  const reverts = revertsOn(runningRequests);
  const place = reverts.indexOf(id);
  const next = [...reverts.slice(place + 1), ...reverts.slice(0, Math.max(0, place))];
  for (const other of next.slice(0, WOKEN_AT_ONCE)) setDue(tx, other, 0);
}

function setDue(tx: Transaction, id: string, at: number): void {
  tx.writes.push(["ZADD", DUE, "XX", String(at), id]);
}
