import { formatVolumeId } from "../common/volume-id.js";
import { isHeavy } from "./array/contention.js";
import type { SimulatedArray } from "./array/simulator.js";
import type { ArrayState, Ldev } from "./array/state.js";
import { loadOf } from "./array/workload.js";
import { OUTSIDE_CHANGES } from "./demo-script.js";
import type { Snapshot, VolumeTile } from "./page-state.js";

function tile(state: ArrayState, ldev: Ldev): VolumeTile {
  const { receivedCommands: asked, iops: served, responseTime } = loadOf(state, ldev);
  return {
    id: formatVolumeId(ldev.ldevId),
    label: ldev.label ?? "no label",
    limits: Object.entries(ldev.qos).map(([name, value]) => `${name} ${value.toLocaleString("en-US")}`),
    load: { asked, served, responseMs: responseTime / 1000 },
  };
}

/** The array's own state, read straight from the simulator and not through the bot. */
export function arrayPanel({ state, jobs }: SimulatedArray): Snapshot["array"] {
  return {
    title: `${state.model.model}${state.lockedWith ? " · locked" : ""}`,
    volumes: [...state.ldevs.values()]
      .filter(({ qos, demand }) => Object.keys(qos).length > 0 || isHeavy(demand))
      .map((ldev) => tile(state, ldev)),
    writes: jobs.writes
      .slice(-6)
      .reverse()
      .map(({ jobId, method, path, body }) => `job ${jobId} · ${method} ${path} ${JSON.stringify(body) ?? ""}`),
    meddlings: Object.keys(OUTSIDE_CHANGES),
  };
}
