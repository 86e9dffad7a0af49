import { addResponseTimes, volumesOn } from "./array-model.js";

const NOW = Date.UTC(2026, 0, 1, 3);
const MINUTE = 60_000;
/** People ask about a volume that is doing something. */
const VICTIM_MIN_IOPS = 200;

/** One seeded incident: what the diagnosis is given, and the right answer. */
export function makeIncident(random, change, background, isRough) {
  const [steps, stepMs] = isRough && random.chance(0.5) ? [72, 5 * MINUTE] : [180, MINUTE];
  const start = steps - Math.round(random.between(6, steps / 4));
  const volumes = volumesOn(random, () => background(random, steps, isRough));
  const victim = random.pick(volumes.filter(({ load }) => load.iops.every((each) => each >= VICTIM_MIN_IOPS)));
  if (!victim) return makeIncident(random, change, background, isRough);
  const incident = { random, volumes, victim, steps, start, capacities: new Map(), missing: new Map() };
  const expected = change(incident);
  addResponseTimes(volumes, incident.capacities, () => random.noise(isRough ? 0.15 : 0.05));

  for (const [{ load }, isMissing] of incident.missing) {
    for (let step = 0; step < steps; step++) {
      if (isMissing(step)) for (const values of Object.values(load)) values[step] = Number.NaN;
    }
  }
  const measured = volumes.filter(({ load }) => !load.iops.every(Number.isNaN));
  const history = {
    ...{ source: victim.load.askedIops ? "array" : "analyzer", stepMs, problems: [] },
    times: Array.from({ length: steps }, (_, step) => NOW - (steps - step - 0.5) * stepMs),
    volumes: new Map(measured.map(({ id, load }) => [id, load])),
  };
  const topology = new Map(volumes.map(({ load, idleMs, slowdown, ...facts }) => [facts.id, facts]));
  return { input: { volume: victim.id, history, topology, now: NOW }, expected };
}
