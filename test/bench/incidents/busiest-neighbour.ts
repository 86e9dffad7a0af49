import { median } from "../measurements.js";
import { keyOf } from "./array-model.js";

const known = (values) => [...values].filter((each) => !Number.isNaN(each));
const latest = (values) => median(known(values).slice(-3)) ?? 0;
const usual = (values) => median(known(values)) ?? 0;

/** The baseline: if the response time has doubled, hold the host that does the most IOPS now to its usual IOPS. */
export function blameBusiestNeighbour({ victim, history, topology }) {
  const total = (ids, figure, over) => ids.reduce((sum, id) => sum + over(history.volumes.get(id)?.[figure] ?? []), 0);
  const responseMs = (over) => total(victim.volumes, "responseMs", over);
  if (responseMs(latest) < 2 * responseMs(usual)) return { verdict: "not-slow" };

  const own = victim.volumes.map((id) => topology.get(id));
  const parts = new Set(own.flatMap((each) => each.parts.map(keyOf)));
  const hosts = new Map();
  for (const { id, host, parts: used } of topology.values()) {
    if (host === own[0].host || !used.some((part) => parts.has(keyOf(part)))) continue;
    hosts.set(host, [...(hosts.get(host) ?? []), id]);
  }
  const [busiest] = [...hosts]
    .map(([host, volumes]) => ({ host, volumes, iops: total(volumes, "iops", latest) }))
    .sort((a, b) => b.iops - a.iops);
  if (!busiest) return { verdict: "no-cause" };
  return { verdict: "likely-cause", suspects: [busiest], limit: { iops: total(busiest.volumes, "iops", usual) } };
}
