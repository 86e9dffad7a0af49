import { readVolumes } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import type { Target } from "../../changes/kind.js";
import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { qosReading } from "../../changes/kinds/qos/index.js";
import { Refusal } from "../../common/errors.js";
import { formatCount, formatNumber } from "../../common/text.js";
import type { Services } from "../services.js";
import { needsQosToBeMeasured, withNeighbours } from "./diagnose.js";

export const MEASURE_COMMAND: string = "qos measure";

/** Leaves out the volumes that have QoS or cannot have it. */
export function stillUnmeasured(targets: readonly Target[]): Target[] {
  const unmeasured = targets.filter(({ settings, refusal }) => !refusal && Object.keys(settings).length === 0);
  if (unmeasured.length > 0) return unmeasured;
  throw new Refusal(
    "There is nothing more to measure. That volume and its neighbours either have QoS already or cannot have it.",
  );
}

/** Gives the highest limit to a volume and its neighbours, wherever they have no QoS. The array then measures them. */
export async function targetsToMeasure(
  { history, config }: Pick<Services, "history" | "config">,
  array: StorageArray,
  volume: number,
): Promise<{ targets: Target[]; note: string | undefined }> {
  const wanted = withNeighbours(volume, await history.topology(array)).filter(needsQosToBeMeasured);
  const chosen = wanted.slice(0, config.limits.objectsPerRequest).map(({ id }) => id);
  // The topology may be minutes old, and a limit that was set since then must not be loosened.
  const volumes = [...(await readVolumes(array, chosen)).values()].sort((a, b) => a.ldevId - b.ldevId);
  const goal = { "upper-iops": ATTRIBUTES["upper-iops"].max };
  const targets = stillUnmeasured(volumes.map((each) => ({ ...qosReading(each), goal })));
  const left = wanted.length - chosen.length;
  const note = `One request takes at most ${formatNumber(chosen.length)} volumes, so this leaves out ${formatCount(left, "neighbour")}. Those that share a pool or a port come first.`;
  return { targets, note: left > 0 ? note : undefined };
}
