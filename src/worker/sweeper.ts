import type { Logger } from "pino";
import { announceThaw } from "../desk/freezing.js";
import { boardOf, FREEZES, leaseOf } from "../store/documents.js";
import type { Store } from "../store/store.js";
import { type Board, EMPTY_BOARD, hasRoomFor, withRunning } from "../workflow/board.js";
import { isOver } from "../workflow/freeze.js";
import type { Request } from "../workflow/request.js";
import { effectIsDue, mayStart, revertIsDue, tick } from "../workflow/timing.js";
import type { ChangeQueue } from "./queue.js";

export interface SweeperOptions {
  store: Store;
  queue: ChangeQueue;
  perArray: number;
  log: Logger;
}

/** Queues every request that a worker could act on now. This is what makes a lost job or a dead worker harmless. */
export async function sweep({ store, queue, perArray, log }: SweeperOptions): Promise<void> {
  if (!store.isUp) return;
  await store.time.ensureSet();
  const now = store.clock();
  const conditions = { now, freezes: await store.read(FREEZES) };
  if (conditions.freezes?.some((freeze) => isOver(freeze, now))) await announceThaw(store);
  const boards = new Map<string, Board>();
  const isOwed = async (request: Request): Promise<boolean> => {
    if (tick(request, conditions) || revertIsDue(request, now) || effectIsDue(request, now)) return true;
    if (request.state === "running") return !(await store.read(leaseOf(request.id)));
    if (request.state !== "approved" || !mayStart(request, conditions)) return false;
    const board = boards.get(request.array) ?? (await store.read(boardOf(request.array))) ?? EMPTY_BOARD;
    const fits = hasRoomFor(board, request, perArray);
    // Counting it as started keeps the order of approval.
    boards.set(request.array, fits ? withRunning(board, request) : board);
    return fits;
  };
  const ids = await store.requests.dueIds(now);
  for (const found of await Promise.allSettled(ids.map((id) => store.requests.get(id)))) {
    if (found.status === "rejected") log.warn({ err: found.reason }, "skipping a request that can't be read");
    else if (await isOwed(found.value)) await queue.add(found.value);
  }
}
