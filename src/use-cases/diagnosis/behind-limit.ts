import type { StorageArray } from "../../array/storage-array.js";
import { volumeKey } from "../../changes/plan.js";
import type { Store } from "../../store/store.js";
import { isOff, isOver } from "../../workflow/request/life.js";
import { newestRequestsOn } from "../victim/other-writes.js";
import { victimsProtectedBy } from "../victim/protected-victims.js";
import type { DiagnosisReport } from "./report.js";

const MAX_PROTECTED: number = 2;

/** What someone should know before they raise the limit that holds a volume back. */
export async function behindLimit(
  store: Store,
  array: StorageArray,
  volume: number,
): Promise<DiagnosisReport["behindLimit"]> {
  const [protections, requests] = await Promise.all([
    victimsProtectedBy({ store }, array, [volume]),
    newestRequestsOn(store, array.key, [volumeKey(volume)]),
  ]);
  const newest = requests.find(({ state, life }) => state === "applied" && !isOff(life) && !isOver(life));
  const [total, names] = [newest?.plan.total, newest?.texts?.volumes];
  return {
    protects: protections.slice(0, MAX_PROTECTED).map(({ sentence }) => sentence),
    ...(total && names && { total: { names, iops: total.iops, mbPerSecond: total.mbPerSecond } }),
  };
}
