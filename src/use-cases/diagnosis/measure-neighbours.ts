import { readVolumes, type Volume } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { findWorkload, withVolumeIds } from "../../changes/arguments/find-workload.js";
import type { Selector } from "../../changes/arguments/volume-fields.js";
import type { Reading } from "../../changes/kind.js";
import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { qosReading } from "../../changes/kinds/qos/index.js";
import { Refusal } from "../../common/errors.js";
import { formatCount } from "../../common/text.js";
import { measuringRound } from "../../diagnosis/measuring/measuring-round.js";
import type { Topology } from "../../diagnosis/topology.js";
import type { Workload } from "../../diagnosis/workload.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";

export const MEASURING_LIMIT = { "upper-iops": ATTRIBUTES["upper-iops"].max } as const;
export const WITHOUT_QOS: string = "To measure its volumes, connect Ops Center Analyzer or Prometheus.";

/** A limit that holds nothing back need not be made on the other half of a pair too. */
export function measuringReading(volume: Volume): Reading {
  return { ...qosReading(volume), objectWarning: undefined };
}

export async function findMeasuredVictim(array: StorageArray, name: Selector): Promise<Workload> {
  return withVolumeIds(await findWorkload(array, name));
}

/** Gives the highest limit to a few volumes of the victim and of each host near it. The array then measures them. */
export async function measuring(
  { history, config }: Pick<Services, "history" | "config">,
  array: StorageArray,
  name: Selector,
): Promise<Pick<Change, "targets" | "note">> {
  await array.require("qos", WITHOUT_QOS);
  const victim = await findMeasuredVictim(array, name);
  const topology = await history.topology(array, victim.volumes);
  const round = measuringRound(topology, victim, config.limits.objectsPerRequest);
  // The topology may be minutes old, and a limit that was set since then must not be loosened.
  const volumes = [...(await readVolumes(array, round.volumes)).values()].sort((a, b) => a.ldevId - b.ldevId);
  const targets = volumes
    .map((each) => ({ ...measuringReading(each), goal: MEASURING_LIMIT }))
    .filter(({ settings, refusal }) => !refusal && Object.keys(settings).length === 0);
  if (targets.length === 0)
    throw new Refusal(
      `There is nothing more to measure. That ${victim.host ? "host" : "volume"} and its neighbours either have QoS already or cannot have it.`,
    );
  const left = round.unmeasuredHosts.after;
  const note = [
    `These are volumes of ${formatCount(countHosts(topology, round.volumes), "host")}. Once the array measures them, the thread ranks the hosts by their load.`,
    left > 0 && `It leaves ${formatCount(left, "host")} for a next round.`,
  ];
  return { targets: async () => targets, note: note.filter(Boolean).join(" ") };
}

function countHosts(topology: Topology, volumes: readonly number[]): number {
  return new Set(volumes.map((id) => topology.get(id)?.host ?? id)).size;
}
