const VOLUMES = 60;
/** How many parts of each type there are, and which load fills one. */
export const PART_TYPES = {
  pool: { count: 3, metric: "iops" },
  "mp-blade": { count: 4, metric: "iops" },
  port: { count: 6, metric: "mbPerSecond" },
  "cache-partition": { count: 2, metric: "mbPerSecond" },
};
const MAX_UTILISATION = 0.97;
/** Below this, a volume's response time is no measurement. */
const IDLE_IOPS = 1;

export function volumesOn(random, background) {
  return Array.from({ length: VOLUMES }, (_, id) => ({
    ...{ id, label: `vol_${id}`, limits: [], hasQos: false, canHaveQos: true },
    parts: Object.entries(PART_TYPES).map(([type, { count }]) => ({
      type,
      id: String(Math.floor(random.between(0, count))),
    })),
    load: background(),
    idleMs: random.between(0.3, 1),
    /** Multiplies its response time, for causes outside the shared parts. */
    slowdown: () => 1,
  }));
}

export const keyOf = ({ type, id }) => `${type} ${id}`;
export const uses = (volume, part) => volume.parts.some((each) => keyOf(each) === keyOf(part));

/** The load on a part at each step. */
export function loadOn(volumes, part) {
  const { metric } = PART_TYPES[part.type];
  const users = volumes.filter((volume) => uses(volume, part));
  return users[0].load[metric].map((_, step) => users.reduce((sum, { load }) => sum + load[metric][step], 0));
}

/** Waiting time as a multiple of service time, by Sakasegawa's approximation for a queue with four servers. */
function waitAt(utilisation) {
  const used = Math.min(utilisation, MAX_UTILISATION);
  return used ** (Math.sqrt(10) - 1) / (4 * (1 - used));
}

/** Gives each volume its response times. A part with no capacity given is at most 60% used, whatever happens on it. */
export function addResponseTimes(volumes, capacities, noise) {
  const waits = new Map();
  for (const part of volumes.flatMap(({ parts }) => parts)) {
    if (waits.has(keyOf(part))) continue;
    const load = loadOn(volumes, part);
    const capacity = capacities.get(keyOf(part)) ?? Math.max(...load, 1) / 0.6;
    waits.set(
      keyOf(part),
      load.map((each) => waitAt(each / capacity)),
    );
  }
  for (const { load, parts, idleMs, slowdown } of volumes) {
    const own = parts.map((part) => waits.get(keyOf(part)));
    load.responseMs = load.iops.map((iops, step) =>
      iops < IDLE_IOPS
        ? Number.NaN
        : idleMs * own.reduce((sum, wait) => sum + wait[step], 1) * slowdown(step) * noise(),
    );
  }
}
