import { askedOf, keyOf } from "./array-model.js";

const HOST_SIZES = [1, 1, 1, 2, 4, 4, 6, 8, 8, 12, 16, 24, 32, 50];
/** How much of each type of part an ordinary day uses. Bursts come on top, and sometimes fill it. */
const USUAL_USE = { pool: [0.3, 0.62], port: [0.08, 0.4], "mp-blade": [0.12, 0.45], "cache-partition": [0.08, 0.35] };

export const range = (length) => Array.from({ length }, (_, index) => index);

/** A typed array sorts several times faster without a comparison function. */
export const median = (values) => Float32Array.from(values).sort()[(values.length - 1) >> 1];

function makeHost(random, name, size, { steps, background, isRough }) {
  const isHypervisor = size >= 4 && size <= 16 && random.chance(0.35);
  const [pool, firstPort, partition] = [random.int(0, 2), 2 * random.int(0, 2), random.int(0, 1)];
  const ports = random.chance(0.75) ? [firstPort, firstPort + 1] : [firstPort + random.int(0, 1)];
  const spansPools = random.chance(0.2);
  const sensitivity = 0.035 * random.noise(0.7);
  const [shared, hostWrites] = [background(random, steps, isRough), random.between(0.05, 0.6)];
  const volumes = range(size).map(() => {
    // An application stripes one load over its volumes. Each datastore of a hypervisor has a load of its own.
    const load = isHypervisor ? background(random, steps, isRough) : shared;
    const weight = isHypervisor ? 1 : random.noise(0.3) / size ** 0.3;
    const writeShare = isHypervisor ? random.between(0.05, 0.6) : hostWrites;
    const wobble = Float32Array.from(load.iops, () => weight * random.noise(isRough ? 0.1 : 0.03));
    const scaled = (values, factor = 1) => values.map((each, step) => each * wobble[step] * factor);
    const partIds = [
      ["pool", spansPools ? random.int(0, 2) : pool],
      ...ports.map((port) => ["port", port]),
      ["mp-blade", random.int(0, 3)],
      ["cache-partition", partition],
    ];
    return {
      ...{ host: name, weight, sensitivity, portCount: ports.length, idleMs: random.between(0.3, 1) },
      parts: partIds.map(([type, id]) => ({ type, id: String(id) })),
      demand: { iops: scaled(load.iops), mbPerSecond: scaled(load.mbPerSecond), writes: scaled(load.iops, writeShare) },
    };
  });
  return { name, volumes, isHypervisor };
}

/** Sizes a part so that an ordinary day uses this share of it. */
export function sizePart(estate, part, usualUse) {
  const usual = median(range(estate.steps).map((step) => askedOf(estate, part, step)));
  part.capacity = new Float64Array(estate.steps).fill(Math.max(usual, 1e-3) / usualUse);
}

/** An array on an ordinary day. */
export function makeEstate(random, { steps, background, isRough, hostSizes = HOST_SIZES }) {
  const hosts = range(hostSizes.length > 1 ? random.int(12, 22) : 60).map((index) =>
    makeHost(random, `host${index}`, random.pick(hostSizes), { steps, background, isRough }),
  );
  const volumes = hosts.flatMap((host) => host.volumes);
  const parts = new Map();
  volumes.forEach((volume, id) => {
    volume.id = id;
    for (const part of volume.parts) {
      if (!parts.has(keyOf(part))) parts.set(keyOf(part), { ...part, volumes: [] });
      parts.get(keyOf(part)).volumes.push(volume);
    }
  });
  const costs = { readsPerWrite: random.between(2.5, 6), kbPerOperation: random.between(32, 128) };
  const estate = { steps, hosts, volumes, costs, parts: [...parts.values()] };
  for (const part of estate.parts) sizePart(estate, part, random.between(...USUAL_USE[part.type]));
  return estate;
}
