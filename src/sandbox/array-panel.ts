import { formatVolumeId } from "../common/volume-id.js";
import { isHeavy } from "./array/contention.js";
import type { SimulatedArray } from "./array/simulator.js";
import type { ArrayState, Ldev } from "./array/state.js";
import { loadOfGroup } from "./array/workload.js";
import { OUTSIDE_CHANGES } from "./demo-script.js";
import type { Snapshot, VolumeTile } from "./page-state.js";

const shown = (settings: object): string[] =>
  Object.entries(settings).flatMap(([name, value]) =>
    typeof value === "number" ? `${name} ${value.toLocaleString("en-US")}` : [],
  );

function tileOf(state: ArrayState, label: string, ldevs: readonly Ldev[]): VolumeTile {
  const volumeIds = ldevs.map(({ ldevId }) => ldevId);
  const { receivedCommands: asked, iops: served, responseTime } = loadOfGroup(state, { volumeIds });
  const groups = [...state.qosGroups].filter(([, group]) => group.volumeIds.some((id) => volumeIds.includes(id)));
  return {
    id: volumeIds.length > 1 ? `${volumeIds.length} volumes` : volumeIds.map(formatVolumeId).join(),
    label,
    limits: [
      ...groups.map(([id, group]) => `QoS group ${id}: ${shown(group).join(", ")}`),
      ...new Set(ldevs.flatMap(({ qos }) => shown(qos))),
    ],
    load: { asked, served, responseMs: responseTime / 1000 },
  };
}

/** One tile for each striped host, and then one for each other volume that is busy or has QoS. */
function tilesOf(state: ArrayState): VolumeTile[] {
  const hosts = new Map<string, Ldev[]>();
  const alone: VolumeTile[] = [];
  for (const ldev of state.ldevs.values()) {
    const host = ldev.demand.queueDepth && ldev.ports[0]?.hostGroupName;
    if (host) hosts.set(host, [...(hosts.get(host) ?? []), ldev]);
    else if (Object.keys(ldev.qos).length > 0 || isHeavy(ldev.demand)) {
      alone.push(tileOf(state, ldev.label ?? "no label", [ldev]));
    }
  }
  return [...[...hosts].map(([host, ldevs]) => tileOf(state, `host ${host}`, ldevs)), ...alone];
}

/** The array's own state, read straight from the simulator and not through the bot. */
export function arrayPanel({ state, jobs }: SimulatedArray): Snapshot["array"] {
  return {
    title: `${state.model.model}${state.lockedWith ? " · locked" : ""}`,
    volumes: tilesOf(state),
    writes: jobs.writes
      .slice(-6)
      .reverse()
      .map(({ jobId, method, path, body }) => `job ${jobId} · ${method} ${path} ${JSON.stringify(body) ?? ""}`),
    meddlings: Object.keys(OUTSIDE_CHANGES),
  };
}
