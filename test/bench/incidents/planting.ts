import { askedOf, costOn } from "./array-model.js";
import { range, sizePart } from "./estate.js";

/** This draw cannot carry the kind of incident, so another is made. */
export class Unfit extends Error {}

export function pickOrUnfit(random, items) {
  if (items.length === 0) throw new Unfit();
  return random.pick(items);
}

/** The share of its full rise that a load has reached, by steps since it began and steps in all. */
export const STEADY = () => 1;
export const RAMP = (step, steps) => Math.min(1, (step + 1) / (steps * 0.7));
/** Three steps on and two off, counted so that it is on when the person asks. */
export const PULSE = (step, steps) => Number((steps - 1 - step) % 5 < 3);

export const on = (part, { volumes }) => volumes.filter((volume) => part.volumes.includes(volume));

/** One of the parts that carry most of the victim's volumes. An ordinary day uses about half of it. */
export function tightPart(
  { random, estate, victim },
  type = random.pick(["pool", "pool", "pool", "port", "mp-blade"]),
) {
  const ofType = estate.parts.filter((part) => part.type === type);
  const most = Math.max(...ofType.map((part) => on(part, victim).length));
  const part = random.pick(ofType.filter((each) => on(each, victim).length === most));
  sizePart(estate, part, random.between(0.35, 0.62));
  return part;
}

/** The other hosts on a part. */
export const neighboursOn = ({ estate, victim }, part) =>
  estate.hosts.filter((host) => host !== victim.host && on(part, host).length > 0);

/** How much more must be asked of a part at a step to ask for this share of it. */
export const roomUpTo = ({ estate }, part, share, step = estate.steps - 1) =>
  Math.max(share * part.capacity[step] - askedOf(estate, part, step), 0);

function usualWork(random, { type }) {
  if (type === "port") return { kbPerIo: random.pick([64, 128, 256]), writeShare: random.between(0, 0.3) };
  if (type === "cache-partition") return { kbPerIo: random.pick([64, 256]), writeShare: random.between(0.85, 1) };
  return { kbPerIo: random.pick(type === "pool" ? [4, 8, 8, 16, 32] : [2, 4]), writeShare: random.between(0, 0.7) };
}

/** Stripes new work over these volumes, so that those on the part ask it for `amount` more. */
export function addLoad(incident, part, volumes, amount, options = {}) {
  const { random, estate } = incident;
  const { from = incident.start, until = estate.steps, shape = STEADY, work = usualWork(random, part) } = options;
  const one = { iops: 1, mbPerSecond: work.kbPerIo / 1024, writes: work.writeShare };
  const unit = on(part, { volumes }).reduce(
    (sum, each) => sum + each.weight * costOn(part, each, one, estate.costs),
    0,
  );
  for (let step = from; step < until; step++) {
    const level = (amount / unit) * shape(step - from, until - from) * random.noise(incident.isRough ? 0.08 : 0.03);
    for (const { demand, weight } of volumes) {
      const iops = level * weight * random.noise(0.04);
      for (const figure of Object.keys(one)) demand[figure][step] += iops * one[figure];
    }
  }
}

/** An innocent whose everyday burst began with the incident, and is this large, could not be told from a culprit. */
export function requireClearCulprits(incident, part, culprits, smallestRise) {
  const { estate, start } = incident;
  for (const host of estate.hosts) {
    const others = on(part, host).filter((volume) => !culprits.includes(volume));
    const rise = askedOf(estate, part, estate.steps - 1, others) - askedOf(estate, part, start - 1, others);
    if (rise > smallestRise / 2) throw new Unfit();
  }
}

/** Each group of volumes takes a similar share in asking the part for more than it has. Gives all their volumes. */
export function overfill(incident, part, groups, options = {}) {
  const { random } = incident;
  const amount = roomUpTo(incident, part, random.between(1.05, 1.9));
  const weights = groups.map(() => random.between(1, 1.8));
  const amounts = weights.map((weight) => (amount * weight) / weights.reduce((sum, each) => sum + each));
  requireClearCulprits(incident, part, groups.flat(), Math.min(...amounts));
  groups.forEach((volumes, index) => {
    const from = incident.start + (index === 0 ? 0 : random.int(0, 1));
    addLoad(incident, part, volumes, amounts[index], { from, ...options });
  });
  return groups.flat();
}

/** Before the incident, any host may fill one of the victim's parts for a few samples. */
export function addBlips(incident, count) {
  const { random, estate, victim, start } = incident;
  const parts = estate.parts.filter((part) => part.type !== "cache-partition" && on(part, victim).length > 0);
  for (const _ of range(count)) {
    const part = random.pick([...parts, ...parts.filter(({ type }) => type === "pool")]);
    const { volumes } = random.pick(estate.hosts.filter((host) => on(part, host).length > 0));
    const length = random.int(1, 4);
    const from = random.int(0, start - length - 1);
    const amount = roomUpTo(incident, part, random.between(0.9, 1.4), from);
    addLoad(incident, part, volumes, amount, { from, until: from + length });
  }
}

/** Just as the incident begins, a neighbour that is not on `avoid` gets much busier. Its parts have room for that. */
export function harmlessBurst(incident, avoid) {
  const { random, estate, victim, start } = incident;
  const isClear = (host) => !avoid || on(avoid, host).length === 0;
  const shared = estate.parts.filter((part) => on(part, victim).length > 0);
  const choices = shared.flatMap((part) =>
    neighboursOn(incident, part)
      .filter(isClear)
      .map((host) => ({ part, host })),
  );
  const { part, host } = pickOrUnfit(random, choices);
  addLoad(incident, part, host.volumes, part.capacity[0] * random.between(0.3, 1.5), {
    from: start + random.int(-1, 1),
  });
  for (const each of estate.parts.filter((used) => on(used, host).length > 0)) {
    const needed = Math.max(...range(estate.steps - start).map((step) => askedOf(estate, each, start + step))) / 0.6;
    each.capacity = each.capacity.map((capacity) => Math.max(capacity, needed));
  }
}
