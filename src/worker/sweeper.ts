import type { Logger } from "pino";
import { isOutage } from "../store/redis/errors.js";
import type { Store } from "../store/store.js";
import type { Reader, StoredValue } from "../store/stored-values.js";
import { FREEZES } from "../store/stored-values.js";
import { announceFreezeEnd } from "../use-cases/policy/freeze.js";
import { isOver } from "../workflow/policy/freeze.js";
import type { Request } from "../workflow/request/request.js";
import { dutiesDue } from "../workflow/start/due.js";
import type { Conditions } from "../workflow/start/gates.js";
import { withRunning } from "../workflow/start/running-requests.js";
import { readConditions } from "./conditions.js";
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
  if ((await store.read(FREEZES))?.some((freeze) => isOver(freeze, now))) await announceFreezeEnd(store);
  const reader = readingOnce(store);
  const rooms = new Map<string, Conditions["room"]>();
  const needsWorker = async (request: Request): Promise<boolean> => {
    const conditions = await readConditions(reader, request, now, perArray);
    const room = conditions.room && (rooms.get(request.array) ?? conditions.room);
    const duties = dutiesDue(request, { ...conditions, room });
    // Counting it as started keeps the order of approval.
    if (room && duties.includes("run")) rooms.set(request.array, { ...room, ...withRunning(room, request) });
    return duties.length > 0;
  };

  const ids = await store.requests.dueIds(now);
  for (const found of await Promise.allSettled(ids.map((id) => store.requests.get(id)))) {
    if (found.status === "fulfilled") {
      if (await needsWorker(found.value)) await queue.add(found.value);
      continue;
    }
    // Nothing is wrong with the request. The connection logs the outage, and the next sweep tries again.
    if (isOutage(found.reason) || !store.isUp) return;
    log.warn({ err: found.reason }, "skipping a request that can't be read");
  }
}

/** Many waiting requests share the same freezes and the same array. */
function readingOnce(store: Store): Pick<Reader, "requests" | "read"> {
  const known = new Map<string, Promise<unknown>>();
  return {
    requests: store.requests,
    read<T>(document: StoredValue<T>): Promise<T | undefined> {
      const name = `${document.key} ${document.field}`;
      if (!known.has(name)) known.set(name, store.read(document));
      return known.get(name) as Promise<T | undefined>;
    },
  };
}
