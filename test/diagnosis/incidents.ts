import type { Series } from "../../src/diagnosis/history.js";
import type { SharedPart, VolumeFacts } from "../../src/diagnosis/topology.js";
import { randomFor } from "../harness/random.js";

export const VICTIM = 0;
export const CULPRIT = 1;
const DECOY = 2;
const VOLUMES = 60;

export const CLEAN = ["step", "own-load", "own-limit"] as const;
export const ROUGH = ["ramp", "pulse", "backup", "decoy", "gaps", "long", "few-measured"] as const;
export const NO_CULPRIT = ["calm", "harmless-burst", "failing-part", "hidden-culprit", "slow-alone"] as const;
export type Story = (typeof CLEAN | typeof ROUGH | typeof NO_CULPRIT)[number];

const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

/**
 * Quick incidents with hosts of one volume. The benchmark has harder ones. Each part is a queue, whose delay grows with its utilisation.
 * `background` may give a volume's IOPS in place of the generated ones.
 */
export function incident(story: Story, seed: number, background?: (random: () => number, length: number) => number[]) {
  // Hashing every draw would take too long, so the hash only seeds a linear congruential generator.
  let state = randomFor(seed, story).int(1, 2 ** 31);
  const random = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  const between = (least: number, most: number) => least + random() * (most - least);
  const pick = <T>(items: readonly T[]) => items[Math.floor(random() * items.length)];
  const noise = (size: number) => Math.exp((random() + random() + random() - 1.5) * 2 * size);

  const [stepMs, length] = pick([
    [1000, 120],
    [60_000, 40],
    [60_000, 360],
    [300_000, 72],
  ]);
  const start = length - Math.round(story === "long" ? length * 0.85 : between(story === "pulse" ? 12 : 4, 20));
  const times = Array.from({ length }, (_, index) => index * stepMs);
  const bursty = () => {
    const level = 50 * 60 ** random();
    let burst = 1;
    return times.map(() => {
      if (random() < (burst > 1 ? 0.25 : 0.03)) burst = burst > 1 ? 1 : between(2, 5);
      return level * burst * noise(0.2);
    });
  };
  const counts = { pool: 3, port: 5, "mp-blade": 2, "cache-partition": 1 };
  const volumes = Array.from({ length: VOLUMES }, (_, id) => ({
    id,
    parts: Object.entries(counts).map(
      ([type, count]) => ({ type, id: `${Math.floor(random() * count)}` }) as SharedPart,
    ),
    iops: id === VICTIM ? times.map(() => 2000 * noise(0.1)) : (background?.(random, length) ?? bursty()),
    mbPerIo: pick([4, 8, 16, 64]) / 1024,
    extraMb: times.map(() => 0),
    serviceMs: between(0.3, 1.2),
  }));
  const [victim, culprit, decoy] = volumes;
  const hot = story === "backup" ? 1 : pick([0, 0, 1, 2]);
  culprit.parts[hot] = victim.parts[hot];
  const roomy = hot === 0 ? 2 : 0;
  decoy.parts[hot] = { ...victim.parts[hot], id: victim.parts[hot].id === "0" ? "1" : "0" };
  decoy.parts[roomy] = victim.parts[roomy];

  const mbOf = (volume: typeof victim, at: number) => volume.iops[at] * volume.mbPerIo + volume.extraMb[at];
  const onHot = volumes.filter(({ parts }) => parts[hot].id === victim.parts[hot].id);
  const use = () => times.map((_, at) => onHot.reduce((sum, v) => sum + (hot === 1 ? mbOf(v, at) : v.iops[at]), 0));
  const usual = mean(use());
  // The background alone must not fill the part, or an incident with no culprit would have one.
  const capacity = Math.max(usual / between(0.3, 0.55), Math.max(...use()) / 0.7);
  const rise = capacity * between(0.9, 1.1) - usual;
  const [on, off] = [pick([2, 3, 4]), pick([1, 2, 3])];
  for (let at = start; at < length; at++) {
    const ramp = story === "ramp" ? Math.min(1, (at - start + 1) / (length - start - 2)) : 1;
    const added = story === "pulse" && (at - start) % (on + off) >= on ? 0 : rise * ramp * noise(0.04);
    const grower = story === "own-load" ? victim : culprit;
    if (story === "decoy" || story === "harmless-burst") decoy.iops[at] += 40_000;
    if (story === "own-limit") victim.iops[at] = 2500;
    else if (story === "backup") culprit.extraMb[at] = added;
    else if (story === "hidden-culprit" || !NO_CULPRIT.some((other) => other === story)) {
      grower.iops[at] += hot === 1 ? added / grower.mbPerIo : added;
    }
  }

  const used = use();
  const measured = new Map<number, Series>();
  for (const volume of volumes) {
    if (story === "hidden-culprit" && volume.id === CULPRIT) continue;
    if (story === "few-measured" && volume.id > DECOY && random() < 0.75) continue;
    const isGap = times.map(() => story === "gaps" && random() < 0.25);
    const column = (value: (at: number) => number) =>
      Float32Array.from(times, (_, at) => (isGap[at] ? Number.NaN : value(at)));
    const responseMs = (at: number) => {
      const utilisation = story === "failing-part" && at >= start ? 0.93 : Math.min(used[at] / capacity, 0.97);
      const queuedMs = onHot.includes(volume) ? (0.3 * utilisation) / (1 - utilisation) : 0.2;
      const isAlone = volume === victim && at >= start && (story === "slow-alone" || story === "own-limit");
      return (volume.serviceMs + queuedMs + (isAlone ? 6 : 0)) * noise(0.1);
    };
    measured.set(volume.id, {
      iops: column((at) => volume.iops[at]),
      mbPerSecond: column((at) => mbOf(volume, at)),
      responseMs: column(responseMs),
    });
  }
  const facts = volumes.map(({ id, parts }): [number, VolumeFacts] => {
    const limits = story === "own-limit" && id === VICTIM ? [{ type: "qos" as const, iops: 2500 }] : [];
    return [id, { id, label: `vol_${id}`, parts, limits, hasQos: false, canHaveQos: true }];
  });
  const history = { source: "analyzer" as const, stepMs, times, volumes: measured, problems: [] };
  return { victim: { volumes: [VICTIM] }, history, topology: new Map(facts), now: length * stepMs };
}
