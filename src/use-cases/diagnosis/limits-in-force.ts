import type { StorageArray } from "../../array/storage-array.js";
import { volumeKey } from "../../changes/plan.js";
import type { Store } from "../../store/store.js";
import { isOff, isOver } from "../../workflow/request/life.js";
import type { Request } from "../../workflow/request/request.js";
import { newestRequestsOn } from "../victim/other-writes.js";
import type { TotalInForce } from "./report.js";

/** The total that `limit` holds each of these volumes to, where it does. */
export async function totalsInForce(
  store: Store,
  array: StorageArray,
  volumes: readonly number[],
): Promise<TotalInForce[]> {
  const found = volumes.map(async (volume): Promise<TotalInForce[]> => {
    const requests = await newestRequestsOn(store, array.key, [volumeKey(volume)]);
    const newest = requests.find(
      ({ state, life, intent }) => state === "applied" && !isOff(life) && !isOver(life) && !intent,
    );
    const total = newest?.plan.total;
    const names = newest && total && (await namesTyped(store, newest));
    return names ? [{ volume, id: newest.id, names, iops: total.iops, mbPerSecond: total.mbPerSecond }] : [];
  });
  return (await Promise.all(found)).flat();
}

/** An extension, a Keep or a period has them only in the request that it comes from. */
async function namesTyped(store: Store, { texts, origin, partOf }: Request): Promise<string | undefined> {
  const earlier = origin?.of ?? partOf;
  return texts?.volumes ?? (earlier ? namesTyped(store, await store.requests.get(earlier)) : undefined);
}
