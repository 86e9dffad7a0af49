import { setTimeout as delay } from "node:timers/promises";

export { delay };

/** What `check` gives once that is truthy, or undefined when the time is up. */
export async function poll(check, ms) {
  for (const end = Date.now() + ms; ; await delay(50)) {
    const found = await check();
    if (found) return found;
    if (Date.now() >= end) return undefined;
  }
}

/** For a step without which there is no point in going on. An error counts as "not yet". */
export async function insist(what, check, ms = 180_000) {
  const found = await poll(
    () =>
      Promise.resolve()
        .then(check)
        .catch(() => undefined),
    ms,
  );
  if (!found) throw new Error(`Gave up waiting for ${what}.`);
  return found;
}

/** What `work` gives, or an error if it takes longer. The work itself is not stopped. */
export function within(ms, work) {
  const overdue = delay(ms, undefined, { ref: false }).then(() => {
    throw new Error(`Not done within ${ms / 1000} s.`);
  });
  return Promise.race([work, overdue]);
}

/** How long this run has taken so far. */
export const seconds = () => Math.round(process.uptime());
