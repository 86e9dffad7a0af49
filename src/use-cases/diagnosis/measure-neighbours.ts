import { readVolumes } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { findVolume } from "../../changes/arguments/find-volumes.js";
import type { VolumeName } from "../../changes/arguments/volume-fields.js";
import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { qosReading } from "../../changes/kinds/qos/index.js";
import { Refusal } from "../../common/errors.js";
import { formatCount, formatNumber } from "../../common/text.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";
import { needsQosToBeMeasured, withNeighbours } from "./diagnose.js";

/** Gives the highest limit to a volume and its neighbours, wherever they have no QoS. The array then measures them. */
export async function measuring(
  { history, config }: Pick<Services, "history" | "config">,
  array: StorageArray,
  name: VolumeName,
): Promise<Pick<Change, "targets" | "note">> {
  await array.require("qos", "To measure its volumes, connect Ops Center Analyzer or Prometheus.");
  const { ldevId } = await findVolume(array, name);
  const wanted = withNeighbours(ldevId, await history.topology(array)).filter(needsQosToBeMeasured);
  const chosen = wanted.slice(0, config.limits.objectsPerRequest).map(({ id }) => id);
  // The topology may be minutes old, and a limit that was set since then must not be loosened.
  const volumes = [...(await readVolumes(array, chosen)).values()].sort((a, b) => a.ldevId - b.ldevId);
  const goal = { "upper-iops": ATTRIBUTES["upper-iops"].max };
  const targets = volumes
    .map((each) => ({ ...qosReading(each), goal }))
    .filter(({ settings, refusal }) => !refusal && Object.keys(settings).length === 0);
  if (targets.length === 0)
    throw new Refusal(
      "There is nothing more to measure. That volume and its neighbours either have QoS already or cannot have it.",
    );
  const left = wanted.length - chosen.length;
  const note = `One request takes at most ${formatNumber(chosen.length)} volumes, so this leaves out ${formatCount(left, "neighbour")}. Those that share a pool or a port come first.`;
  return { targets: async () => targets, note: left > 0 ? note : undefined };
}
