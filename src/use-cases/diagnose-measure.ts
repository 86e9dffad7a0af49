import type { StorageArray } from "../array/storage-array.js";
import { hasQos, readVolumes } from "../array/volumes.js";
import type { Target } from "../changes/kind.js";
import { ATTRIBUTES } from "../changes/kinds/qos/attributes.js";
import { qosReading } from "../changes/kinds/qos/index.js";
import { Refusal } from "../common/errors.js";
import { formatCount, formatNumber } from "../common/text.js";
import { needsQosToBeMeasured, withNeighbours } from "./diagnose.js";
import type { Services } from "./services.js";

export const MEASURE_COMMAND: string = "qos measure";

/** Gives the highest limit to a volume and its neighbours, wherever they have no QoS. The array then measures them. */
export async function targetsToMeasure(
  { history, config }: Pick<Services, "history" | "config">,
  array: StorageArray,
  volume: number,
): Promise<{ targets: Target[]; note: string | undefined }> {
  const wanted = withNeighbours(volume, await history.topology(array)).filter(needsQosToBeMeasured);
  const chosen = wanted.slice(0, config.limits.objectsPerRequest).map(({ id }) => id);
  // The topology may be minutes old, and a limit that was set since then must not be loosened.
  const targets = [...(await readVolumes(array, chosen)).values()]
    .filter((each) => !hasQos(each))
    .sort((a, b) => a.ldevId - b.ldevId)
    .map((each) => ({ ...qosReading(each), goal: { "upper-iops": ATTRIBUTES["upper-iops"].max } }))
    .filter(({ refusal }) => !refusal);
  if (targets.length === 0) {
    throw new Refusal(
      "There is nothing more to measure. That volume and its neighbours either have QoS already or cannot have it.",
    );
  }
  const left = wanted.length - chosen.length;
  const note = `One request takes at most ${formatNumber(chosen.length)} volumes, so this leaves out ${formatCount(left, "neighbour")}. Those that share a pool or a port come first.`;
  return { targets, note: left > 0 ? note : undefined };
}
