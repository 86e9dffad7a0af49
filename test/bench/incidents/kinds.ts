import { keyOf, loadOn, PART_TYPES, uses } from "./array-model.js";

const mean = (values) => values.reduce((sum, each) => sum + each, 0) / values.length;

/** The share of its full rise that a volume has reached, by steps since it began and steps in all. */
const STEADY = () => 1;
const RAMP = (step, steps) => Math.min(1, (step + 1) / (steps * 0.7));
/** Three steps on and two off, counted so that it is on when the person asks. */
const PULSE = (step, steps) => Number((steps - 1 - step) % 5 < 3);

function addLoad({ start, steps, random }, { load }, { metric, amount, kbPerIo, shape = STEADY }) {
  for (let step = start; step < steps; step++) {
    const rise = amount * shape(step - start, steps - start) * random.noise(0.03);
    load.iops[step] += metric === "iops" ? rise : (rise * 1024) / kbPerIo;
    load.mbPerSecond[step] += metric === "iops" ? (rise * kbPerIo) / 1024 : rise;
  }
}

/** One volume fills a part that the victim uses. By default it is a neighbour, and the part is of any type. */
function fillPart(incident, { type, by, shape, kbPerIo } = {}) {
  const { random, volumes, victim, start, capacities } = incident;
  const part = random.pick(victim.parts.filter((each) => each.type === (type ?? each.type)));
  const { metric } = PART_TYPES[part.type];
  const culprit = by ?? random.pick(volumes.filter((each) => each !== victim && uses(each, part)));
  const load = loadOn(volumes, part);
  const capacity = Math.max(...load) / random.between(0.5, 0.7);
  capacities.set(keyOf(part), capacity);
  const amount = capacity * random.between(0.95, 1.1) - mean(load.slice(start));
  addLoad(incident, culprit, { metric, amount, shape, kbPerIo: kbPerIo ?? (metric === "iops" ? 8 : 64) });
  return { part, culprit, metric, amount };
}

/** A neighbour's load rises, and every part that it uses has room. */
function harmlessRise(incident, { avoid, metric = "iops", amount } = {}) {
  const { random, volumes, victim } = incident;
  const isNeighbour = (volume) => victim.parts.some((part) => uses(volume, part));
  const busy = random.pick(
    volumes.filter((each) => each !== victim && isNeighbour(each) && !(avoid && uses(each, avoid))),
  );
  addLoad(incident, busy, { metric, amount: amount ?? random.between(5000, 30_000), kbPerIo: 16 });
}

function slowAlone({ random, victim, start }) {
  const factor = random.between(4, 15);
  victim.slowdown = (step) => (step < start ? 1 : factor);
}

function dropMeasurements({ random, volumes, victim, steps, missing }, culprit) {
  const outage = Math.floor(random.between(0, steps * 0.6));
  for (const volume of volumes) {
    const isUnmeasured = volume !== victim && volume !== culprit && random.chance(0.2);
    const isInOutage = (step) => step >= outage && step < outage + steps * 0.15;
    missing.set(volume, (step) => isUnmeasured || isInOutage(step) || random.chance(0.2));
  }
}

const blamed = ({ culprit }) => ({ verdict: "likely-cause", culprit: culprit.id });

function ownLimit({ random, victim, start }) {
  const { load } = victim;
  const iops = Math.round(Math.max(...load.iops) * 1.2);
  const asked = iops * random.between(1.5, 4);
  Object.assign(victim, { hasQos: true, limits: [{ type: "qos", iops }] });
  victim.slowdown = (step) => (step < start ? 1 : (4 * asked) / iops);
  const mbPerIo = mean(load.mbPerSecond) / mean(load.iops);
  // Only the array itself tells what was asked for, so half of these incidents lack it.
  if (random.chance(0.5)) load.askedIops = load.iops.slice().fill(asked, start);
  load.iops.fill(iops, start);
  load.mbPerSecond.fill(iops * mbPerIo, start);
  return { verdict: "own-limit" };
}

function unmeasuredCulprit(incident) {
  const filled = fillPart(incident);
  incident.missing.set(filled.culprit, () => true);
  return filled;
}

/** Runs `change` on the incident, and expects this verdict. */
const expecting = (verdict, change) => (incident) => {
  change(incident);
  return { verdict };
};

/** Each kind changes a calm array, and returns the right answer. */
export const KINDS = {
  clean: {
    "a neighbour's load jumps": (incident) => blamed(fillPart(incident)),
    "a neighbour fills the pool": (incident) => blamed(fillPart(incident, { type: "pool" })),
    "its own limit": ownLimit,
    "its own load": expecting("own-load", (incident) => fillPart(incident, { by: incident.victim })),
    calm: expecting("not-slow", () => undefined),
  },
  rough: {
    "the culprit ramps": (incident) => blamed(fillPart(incident, { shape: RAMP })),
    "the culprit pulses": (incident) => blamed(fillPart(incident, { shape: PULSE })),
    "a backup fills a port": (incident) => blamed(fillPart(incident, { type: "port", kbPerIo: 1024 })),
    "a bigger rise where there is room": (incident) => {
      const filled = fillPart(incident);
      const { part, metric, amount } = filled;
      harmlessRise(incident, { avoid: part, metric, amount: amount * incident.random.between(1.5, 3) });
      return blamed(filled);
    },
    gaps: (incident) => {
      const filled = fillPart(incident);
      dropMeasurements(incident, filled.culprit);
      return blamed(filled);
    },
  },
  "no culprit": {
    calm: expecting("not-slow", () => undefined),
    "a harmless burst": expecting("not-slow", harmlessRise),
    "slow alone": expecting("no-cause", slowAlone),
    "slow alone, during a harmless burst": expecting("no-cause", (incident) => {
      slowAlone(incident);
      harmlessRise(incident);
    }),
    "the culprit is not measured": expecting("no-cause", unmeasuredCulprit),
    "the same, during a harmless burst": expecting("no-cause", (incident) =>
      harmlessRise(incident, { avoid: unmeasuredCulprit(incident).part }),
    ),
    "its own load": expecting("own-load", (incident) => fillPart(incident, { by: incident.victim })),
    "its own limit": ownLimit,
  },
};
