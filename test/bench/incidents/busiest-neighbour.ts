import { median } from "../measurements.js";
import { uses } from "./array-model.js";

const known = (values) => [...values].filter((each) => !Number.isNaN(each));
const latest = (values) => median(known(values).slice(-3)) ?? 0;

/** The baseline: if the response time has doubled, blame the neighbour that does the most IOPS now. */
export function blameBusiestNeighbour({ volume, history, topology }) {
  const { responseMs } = history.volumes.get(volume);
  if (latest(responseMs) < 2 * median(known(responseMs))) return { verdict: "not-slow" };
  const { parts } = topology.get(volume);
  const [busiest] = [...history.volumes]
    .filter(([id]) => id !== volume && parts.some((part) => uses(topology.get(id), part)))
    .map(([id, { iops }]) => ({ volume: id, iops: latest(iops) }))
    .sort((a, b) => b.iops - a.iops);
  return { verdict: "likely-cause", suspects: [busiest] };
}
