export const keyOf = ({ type, id }) => `${type} ${id}`;

/** What a volume's demand at one step asks of a part. `costs` differ from array to array. */
export function costOn(part, volume, { iops, mbPerSecond, writes }, costs) {
  if (iops <= 0) return 0;
  switch (part.type) {
    case "pool":
      return (iops + (costs.readsPerWrite - 1) * writes) * (1 + (mbPerSecond * 1024) / iops / costs.kbPerOperation);
    case "port":
      return mbPerSecond / volume.portCount;
    case "mp-blade":
      return iops + writes / 2;
    default:
      return (mbPerSecond * writes) / iops;
  }
}

export const demandAt = ({ demand }, step) => ({
  iops: demand.iops[step],
  mbPerSecond: demand.mbPerSecond[step],
  writes: demand.writes[step],
});

/** What these volumes ask of a part at one step. */
export const askedOf = ({ costs }, part, step, volumes = part.volumes) =>
  volumes.reduce((sum, volume) => sum + costOn(part, volume, demandAt(volume, step), costs), 0);

/** Waiting time as a multiple of service time, by Sakasegawa's approximation for a queue with eight servers. */
const waitAt = (used) => (used >= 1 ? Number.POSITIVE_INFINITY : used ** (Math.sqrt(18) - 1) / (8 * (1 - used)));

/** Below this share of a part, queues hardly shorten, so the wait needs no search. */
const ROOMY = 0.7;
const MOST_SWEEPS = 30;

/** The wait at which the part keeps up with what the queues then send it. */
function settle(usedAt, guess) {
  const used = usedAt(guess);
  if (used < ROOMY && guess < 1) return waitAt(used);
  let [low, high] = [1e-3, 1e4];
  while (high / low > 1.005) {
    const middle = Math.sqrt(low * high);
    [low, high] = waitAt(usedAt(middle)) <= middle ? [low, middle] : [middle, high];
  }
  return high;
}

/**
 * One step of a closed queueing network. By volume id, it gives the share of its demand that each volume is served,
 * and how many times its idle response time it takes. A host that waits longer sends less, by its `sensitivity`.
 * `allowed` maps volumes to the share of their demand that a limit lets through.
 */
export function solve({ volumes, parts, costs }, step, { allowed, demandOf = demandAt } = {}) {
  const demands = volumes.map((volume) => demandOf(volume, step));
  const most = volumes.map((volume, id) =>
    Math.min(allowed?.get(volume) ?? 1, (volume.upperIops ?? Number.POSITIVE_INFINITY) / demands[id].iops),
  );
  const waited = new Float64Array(volumes.length);
  const shareOf = (id, wait) => Math.min(most[id], 1 / (1 + volumes[id].sensitivity * wait));
  const queues = parts.map((part) => ({
    ...{ part, wait: 0 },
    wants: part.volumes.map((volume) => costOn(part, volume, demands[volume.id], costs) / part.capacity[step]),
  }));
  const usedWith = ({ part, wants, wait }, tried) => {
    let used = 0;
    for (let index = 0; index < wants.length; index++) {
      const { id } = part.volumes[index];
      used += wants[index] * shareOf(id, waited[id] - wait + tried);
    }
    return used;
  };
  for (let sweep = 0, moved = 1; moved > 0.02 && sweep < MOST_SWEEPS; sweep++) {
    moved = 0;
    for (const queue of queues) {
      const wait = settle((tried) => usedWith(queue, tried), queue.wait);
      for (const { id } of queue.part.volumes) waited[id] += wait - queue.wait;
      moved = Math.max(moved, Math.abs(wait - queue.wait) / (1 + wait));
      queue.wait = wait;
    }
  }
  const served = volumes.map(({ id }) => shareOf(id, waited[id]));
  return {
    served,
    iops: served.map((share, id) => share * demands[id].iops),
    // Under a limit the host's queue fills, until the wait holds it to what it is allowed.
    slowdown: volumes.map(
      ({ id, sensitivity, fault }) => (1 + (1 / served[id] - 1) / sensitivity) * (fault?.[step] ?? 1),
    ),
    used: new Map(queues.map((queue) => [queue.part, usedWith(queue, queue.wait)])),
  };
}

/** The mean response time of these volumes, weighted by their IOPS. */
export function responseMsOf(volumes, { iops, slowdown }) {
  const total = (amount) => volumes.reduce((sum, volume) => sum + iops[volume.id] * amount(volume), 0);
  return total(({ id, idleMs }) => idleMs * slowdown[id]) / total(() => 1);
}
