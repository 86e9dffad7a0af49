/** By nearest rank, so it is always a value that was measured. */
export const percentile = (values, rank) =>
  values.toSorted((a, b) => a - b)[Math.ceil((values.length * rank) / 100) - 1];
export const median = (values) => percentile(values, 50);
export const p99 = (values) => percentile(values, 99);

export const count = (number) => number.toLocaleString("en-US");
export const ms = (time) =>
  time < 10_000 ? `${time.toFixed(time < 100 ? 1 : 0)} ms` : `${(time / 1000).toFixed(1)} s`;
export const megabytes = (bytes) => `${(bytes / 2 ** 20).toFixed(0)} MB`;

/** How long `work` takes, in milliseconds. */
export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The results of `work`, done this many times one after another. */
export async function repeat(times, work) {
  const results = [];
  for (let turn = 0; turn < times; turn++) results.push(await work(turn));
  return results;
}

/** A line of the table whose target is a ratio. */
export function compared(what, { value, baseline, of, show, most }) {
  const ratio = value / baseline;
  const target = `at most ${most.toFixed(2)}×`;
  return {
    what,
    measured: show(value),
    baseline: `${show(baseline)}, ${of}`,
    ratio,
    target,
    met: ratio <= most,
  };
}
