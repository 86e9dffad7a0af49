import { demandAt, responseMsOf, solve } from "./array-model.js";
import { modelledBackground } from "./background.js";
import { makeEstate, median, range } from "./estate.js";
import { inputOf, MINUTE, wholeHost } from "./input.js";
import { KINDS } from "./kinds.js";
import { CURED } from "./outcome.js";
import { addBlips, pickOrUnfit, Unfit } from "./planting.js";
import { fastRandom } from "./random.js";

/** People ask about a volume that is doing something. */
const VICTIM_MIN_IOPS = 100;
/** They ask when it takes this many times its calm response time. */
const SLOW = 3;
/** Below this, a volume's response time is no measurement. */
const IDLE_IOPS = 1;
const MOST_DRAWS = 2000;

function chooseVictim(random, { hosts }) {
  const isBusy = ({ demand }) => median(demand.iops) >= VICTIM_MIN_IOPS && demand.iops.at(-1) >= VICTIM_MIN_IOPS;
  const host = pickOrUnfit(
    random,
    hosts.filter(({ volumes }) => volumes.some(isBusy)),
  );
  const isWholeHost = random.chance(0.6);
  return { host, isWholeHost, volumes: isWholeHost ? host.volumes : [random.pick(host.volumes.filter(isBusy))] };
}

/** By volume id, the medians of what each asks for before the incident. */
const usualDemands = ({ volumes }, start) =>
  volumes.map(({ demand }) =>
    Object.fromEntries(Object.entries(demand).map(([figure, values]) => [figure, median(values.slice(0, start))])),
  );

/** What the source reports. Its response times are noisy, and on a rough day single samples jump. */
function measure({ random, estate, isRough }, solved, { hasWriteShare, hasAsked }) {
  const noise = () => random.noise(isRough ? 0.15 : 0.05) * (isRough && random.chance(0.01) ? random.between(2, 6) : 1);
  return estate.volumes.map(({ id, host, parts, upperIops, demand, idleMs, isMissing }) => {
    const served = (values) => values.map((each, step) => each * solved[step].served[id]);
    const iops = served(demand.iops);
    const series = {
      iops,
      mbPerSecond: served(demand.mbPerSecond),
      responseMs: iops.map((each, step) =>
        each < IDLE_IOPS ? Number.NaN : idleMs * solved[step].slowdown[id] * noise(),
      ),
      ...(hasWriteShare && { writeShare: demand.writes.map((writes, step) => writes / demand.iops[step]) }),
      ...(hasAsked && { askedIops: upperIops ? demand.iops.slice() : iops.slice() }),
    };
    for (const step of range(estate.steps).filter((each) => isMissing?.(each))) {
      for (const values of Object.values(series)) values[step] = Number.NaN;
    }
    return { id, host, parts, upperIops, series };
  });
}

/** In percent, by cache partition. An array holds writes back at 70. */
const writePendingOf = ({ used }) =>
  new Map(
    [...used]
      .filter(([{ type }]) => type === "cache-partition")
      .map(([{ id }, share]) => [id, Math.round(70 * share ** 2)]),
  );

function draw(random, { plant, hostSizes }, background) {
  const isRough = random.chance(0.6);
  const [steps, stepMs] = random.chance(0.6) ? [84, 5 * MINUTE] : [180, MINUTE];
  const start = steps - random.int(4, steps / 4);
  const estate = makeEstate(random, { steps, background, isRough, hostSizes });
  const victim = chooseVictim(random, estate);
  const usual = usualDemands(estate, start);
  const incident = { random, estate, victim, start, isRough };
  const responseAt = (step, options) => responseMsOf(victim.volumes, solve(estate, step, options));
  const usualOf = (volumes) => (volume, step) => (volumes.includes(volume) ? usual[volume.id] : demandAt(volume, step));

  const { verdict, culprits = [] } = plant(incident);
  const calmMs = responseAt(0, { demandOf: usualOf(estate.volumes) });
  const lately = range(3).map((ago) => responseAt(steps - 1 - ago) / calmMs);
  if (!lately.every((times) => (verdict === "not-slow" ? times <= CURED : times >= SLOW))) throw new Unfit();
  if (culprits.length > 0 && !(responseAt(steps - 1, { demandOf: usualOf(culprits) }) <= CURED * calmMs))
    throw new Unfit();
  addBlips(incident, random.int(0, isRough ? 4 : 2));

  const solved = range(steps).map((step) => solve(estate, step));
  // Only the array itself tells what was asked for, and it never tells reads from writes.
  const source = random.pick(["analyzer", "analyzer", "analyzer", "prometheus", "array"]);
  const volumes = measure(incident, solved, { hasWriteShare: source === "analyzer", hasAsked: source === "array" });
  const asked = victim.isWholeHost ? wholeHost(volumes, victim.host.name) : { volumes: [victim.volumes[0].id] };
  const input = inputOf({ volumes, victim: asked, stepMs, source, writePending: writePendingOf(solved.at(-1)) });
  return { input, estate, victim, verdict, culprits, start, calmMs };
}

/** One seeded incident: the `input` of the diagnosis, and the truth. Its victim is slow, and its culprits can cure it. */
export function makeIncident(seed, kind, number, background = modelledBackground) {
  const random = fastRandom(seed, `${kind} ${number}`);
  for (const _ of range(MOST_DRAWS)) {
    try {
      return draw(random, KINDS[kind], background);
    } catch (error) {
      if (!(error instanceof Unfit)) throw error;
    }
  }
  throw new Error(`This everyday load leaves no room for an incident of the kind "${kind}".`);
}
