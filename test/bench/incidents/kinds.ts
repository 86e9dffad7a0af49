import { askedOf } from "./array-model.js";
import { range } from "./estate.js";
import {
  addLoad,
  harmlessBurst,
  neighboursOn,
  on,
  overfill,
  PULSE,
  pickOrUnfit,
  RAMP,
  requireClearCulprits,
  roomUpTo,
  tightPart,
  Unfit,
} from "./planting.js";

const isStriped = ({ isHypervisor, volumes }) => !isHypervisor && volumes.length >= 8;
const isApplication = ({ isHypervisor }) => !isHypervisor;
const blamed = (culprits) => ({ verdict: "likely-cause", culprits });

const neighbour = (incident, part, fits = isApplication) =>
  pickOrUnfit(incident.random, neighboursOn(incident, part).filter(fits));

/** One host overfills one of the victim's parts. */
function oneHost(incident, { type, fits, ...options } = {}) {
  const part = tightPart(incident, type);
  return { part, ...blamed(overfill(incident, part, [neighbour(incident, part, fits).volumes], options)) };
}

function oneDatastore(incident) {
  const part = tightPart(incident);
  const hypervisor = neighbour(incident, part, (host) => host.isHypervisor);
  return blamed(overfill(incident, part, [[incident.random.pick(on(part, hypervisor))]]));
}

function threeHosts(incident) {
  const part = tightPart(incident, "pool");
  const hosts = [];
  for (const _ of range(3))
    hosts.push(neighbour(incident, part, (host) => isApplication(host) && !hosts.includes(host)));
  return blamed(
    overfill(
      incident,
      part,
      hosts.map(({ volumes }) => volumes),
    ),
  );
}

/** Its IOPS hardly change. The blocks are the smallest that overfill the pool. */
function largeWrites(incident) {
  const { random, estate, start } = incident;
  const part = tightPart(incident, "pool");
  const usesMuch = (host) => askedOf(estate, part, start - 1, on(part, host)) >= 0.05 * part.capacity[0];
  const { volumes } = neighbour(incident, part, (host) => isApplication(host) && usesMuch(host));
  const wanted = random.between(1.05, 1.6);
  requireClearCulprits(incident, part, volumes, roomUpTo(incident, part, wanted));
  const [growth, writeShare] = [random.between(0.9, 1.3), random.between(0.8, 1)];
  for (const { demand } of volumes)
    demand.iops.set(
      demand.iops.slice(start).map((iops) => iops * growth),
      start,
    );
  for (const kbPerIo of [64, 96, 128, 192, 256, 384, 512]) {
    for (const { demand } of volumes) {
      const iops = demand.iops.slice(start);
      demand.writes.set(
        iops.map((each) => each * writeShare),
        start,
      );
      demand.mbPerSecond.set(
        iops.map((each) => (each * kbPerIo) / 1024),
        start,
      );
    }
    if (askedOf(estate, part, estate.steps - 1) >= wanted * part.capacity[0]) return blamed(volumes);
  }
  throw new Unfit();
}

/** A host rose a while before the incident and stayed there. Either it rises again, or another does. */
function afterEarlierStep(incident, isSameHost) {
  const { random, estate, start } = incident;
  const part = tightPart(incident, "pool");
  const culprit = neighbour(incident, part);
  const first = isSameHost ? culprit : neighbour(incident, part, (host) => host !== culprit);
  const share = isSameHost ? random.between(0.85, 1) : random.between(0.68, 0.78);
  const from = start - Math.round(estate.steps * random.between(0.08, 0.25));
  addLoad(incident, part, first.volumes, roomUpTo(incident, part, share), { from });
  return blamed(overfill(incident, part, [culprit.volumes]));
}

function besideHarmlessBurst(incident) {
  const part = tightPart(incident);
  const culprit = neighbour(incident, part);
  harmlessBurst(incident, part);
  return blamed(overfill(incident, part, [culprit.volumes]));
}

/** The source was down for a while, loses single samples, and never had some of the innocent volumes. */
function withGaps(incident) {
  const { random, estate, victim } = incident;
  const planted = oneHost(incident);
  const outage = random.int(0, Math.floor(estate.steps * 0.6));
  const isInOutage = (step) => step >= outage && step < outage + estate.steps * 0.15;
  for (const volume of estate.volumes) {
    const isUnmeasured = !victim.volumes.includes(volume) && !planted.culprits.includes(volume) && random.chance(0.2);
    volume.isMissing = (step) => isUnmeasured || isInOutage(step) || random.chance(0.15);
  }
  return planted;
}

/** Asked about one volume, the rise may be on the host's other volumes alone. */
function ownLoad(incident) {
  const { random, victim } = incident;
  const part = tightPart(incident);
  const siblings = on(part, victim.host).filter((volume) => !victim.volumes.includes(volume));
  overfill(incident, part, [siblings.length > 0 && random.chance(0.5) ? siblings : victim.host.volumes]);
  return { verdict: "own-load" };
}

function ownLimit({ random, victim, start }) {
  const over = random.between(1.4, 3);
  for (const volume of victim.volumes) {
    volume.upperIops = Math.ceil(Math.max(...volume.demand.iops.slice(0, start)) * 1.1);
    const factors = volume.demand.iops.map((iops, step) =>
      step < start ? 1 : (volume.upperIops * over) / (iops || 1),
    );
    for (const values of Object.values(volume.demand)) values.set(values.map((each, step) => each * factors[step]));
  }
  return { verdict: "own-limit" };
}

/** The pool loses much of its speed. Meanwhile neighbours burst: elsewhere as it begins, and in the pool later. */
function rebuild(incident) {
  const { random, estate, start } = incident;
  const part = tightPart(incident, "pool");
  if (random.chance(0.7)) harmlessBurst(incident, part);
  const usual = askedOf(estate, part, start - 1);
  part.capacity.fill(usual / random.between(1.05, 1.5), start);
  if (random.chance(0.7)) {
    const from = random.int(start + 3, estate.steps - 1);
    addLoad(incident, part, neighbour(incident, part).volumes, usual * random.between(0.1, 0.5), { from });
  }
  return { verdict: "no-cause" };
}

/** A bad path, say: only the victim's host is slow. */
function slowAlone(incident) {
  const { random, estate, victim, start } = incident;
  const fault = new Float32Array(estate.steps).fill(1).fill(random.between(4, 15), start);
  for (const volume of victim.host.volumes) volume.fault = fault;
  harmlessBurst(incident);
  return { verdict: "no-cause" };
}

function unmeasuredCulprit(incident) {
  for (const volume of oneHost(incident).culprits) volume.isMissing = () => true;
  return { verdict: "no-cause" };
}

function healthy(incident) {
  tightPart(incident);
  if (incident.random.chance(0.5)) harmlessBurst(incident);
  return { verdict: "not-slow" };
}

const BACKUP = { kbPerIo: 1024, writeShare: 0 };

/** Each kind's `plant` changes an ordinary day, and gives the right verdict and the volumes that are to blame. */
export const KINDS = {
  "hosts of one volume": { plant: oneHost, hostSizes: [1] },
  "a striped host": { plant: (incident) => oneHost(incident, { fits: isStriped }) },
  "one datastore": { plant: oneDatastore },
  "a backup on a port": { plant: (incident) => oneHost(incident, { type: "port", work: BACKUP }) },
  "writes fill the cache": { plant: (incident) => oneHost(incident, { type: "cache-partition" }) },
  "three hosts": { plant: threeHosts },
  "a turn to large writes": { plant: largeWrites },
  "a second step": { plant: (incident) => afterEarlierStep(incident, true) },
  "after another's harmless step": { plant: (incident) => afterEarlierStep(incident, false) },
  "a ramp": { plant: (incident) => oneHost(incident, { shape: RAMP }) },
  pulses: { plant: (incident) => oneHost(incident, { shape: PULSE }) },
  "beside a harmless burst": { plant: besideHarmlessBurst },
  gaps: { plant: withGaps },
  "its own host's load": { plant: ownLoad },
  "its own limit": { plant: ownLimit },
  "a rebuild, with bursts": { plant: rebuild },
  "slow alone, with a burst": { plant: slowAlone },
  "an unmeasured culprit": { plant: unmeasuredCulprit },
  "a healthy day": { plant: healthy },
};
