// Small arrays whose loads change in clean steps, for tests of single rules of the diagnosis.

export const GAP = Number.NaN;
export const LENGTH = 60;
export const MINUTE = 60_000;
export const POOL = { type: "pool", id: "0" };

/** A value that changes at a sample. */
export const step =
  (before, after, from = 50) =>
  (at) =>
    at < from ? before : after;
export const slowed = step(1, 9);

/** Volumes get their position as their id, and share one pool. The first is the one asked about. */
export function array(volumes, { length = LENGTH, stepMs = MINUTE, source = "array" } = {}) {
  const times = Array.from({ length }, (_, at) => at * stepMs);
  const column = (value) => Float32Array.from(times, (_, at) => (typeof value === "function" ? value(at) : value));
  const [measured, topology] = [new Map(), new Map()];
  volumes.forEach(({ iops, ms, mb, asked, writes, host, limits = [], parts = [POOL] }, id) => {
    topology.set(id, { id, label: `vol_${id}`, host, parts, limits, hasQos: false, canHaveQos: true });
    if (iops === undefined) return;
    const mbPerSecond = mb ? column(mb) : column(iops).map((value) => value / 128);
    measured.set(id, {
      iops: column(iops),
      mbPerSecond,
      responseMs: column(ms),
      askedIops: asked && column(asked),
      writeShare: writes && column(writes),
    });
  });
  const history = { source, stepMs, times, volumes: measured, problems: [] };
  return { victim: { volumes: [0] }, history, topology, now: length * stepMs };
}
