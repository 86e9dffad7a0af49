import type { StorageArray } from "../../array/storage-array.js";
import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { DAY } from "../../common/time.js";
import { groupWritesOn } from "../../store/qos-groups.js";
import type { Store } from "../../store/store.js";

/** Firmware gets upgraded, so an array that refused a group is asked again after this long. */
const REFUSAL_LASTS_MS: number = 90 * DAY;

/** Whether a new limit on several volumes would be a QoS group. */
export async function triesGroups(store: Store, array: StorageArray, key: string = array.key): Promise<boolean> {
  if (!(await array.has("qos-groups"))) return false;
  const writes = await store.read(groupWritesOn(key));
  return !(writes?.work === false && store.clock() - writes.at < REFUSAL_LASTS_MS);
}

/** What each volume adds to the least total that `limit` takes on this array. A proposal must not go below that. */
export async function leastPerVolume(
  store: Store,
  array: StorageArray,
  countPaths: () => Promise<number>,
): Promise<{ iops: number; mbPerSecond: number }> {
  if (!(await array.has("qos"))) {
    // SPM gives each path at least 1 IOPS or 1 MB/s.
    const paths = await countPaths();
    return { iops: paths, mbPerSecond: paths };
  }
  if (await triesGroups(store, array)) return { iops: 0, mbPerSecond: 0 };
  return { iops: ATTRIBUTES["upper-iops"].min, mbPerSecond: ATTRIBUTES["upper-rate"].min };
}
