export const MINUTE = 60_000;
const NOW = Date.UTC(2026, 0, 1, 3);

/** What `diagnose` is given. Each volume has an `id`, a `host`, `parts` and a `series`, and perhaps an `upperIops`. */
export function inputOf({ volumes, victim, stepMs = 5 * MINUTE, source = "analyzer", writePending }) {
  const steps = volumes[0].series.iops.length;
  const measured = volumes.filter(({ series }) => !series.iops.every(Number.isNaN));
  const history = {
    ...{ source, stepMs, problems: [] },
    times: Array.from({ length: steps }, (_, step) => NOW - (steps - step - 0.5) * stepMs),
    volumes: new Map(measured.map(({ id, series }) => [id, series])),
  };
  const facts = volumes.map(({ id, host, parts, upperIops }) => ({
    ...{ id, host, parts, label: `vol_${id}`, canHaveQos: true },
    hasQos: upperIops !== undefined,
    limits: upperIops === undefined ? [] : [{ type: "qos", iops: upperIops }],
  }));
  return { victim, history, topology: new Map(facts.map((each) => [each.id, each])), now: NOW, writePending };
}

export const wholeHost = (volumes, host) => ({
  host,
  volumes: volumes.filter((each) => each.host === host).map(({ id }) => id),
});
