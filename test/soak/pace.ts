import { monitorEventLoopDelay } from "node:perf_hooks";

const [FEWEST, MOST] = [6, 64];
/** The stand-ins answer from this process, so its lag is added to every call that the bot makes. */
const MOST_LAG_MS = 80;

/**
 * Gives a function that says how many scenarios may run at once. The number grows while this process keeps up, and
 * shrinks when it lags. Without that a busy machine times calls out, and the retries make it busier still.
 */
export function startPacing() {
  const lag = monitorEventLoopDelay({ resolution: 20 });
  let atOnce = FEWEST;
  lag.enable();
  setInterval(() => {
    const keepsUp = lag.count > 0 && lag.mean / 1e6 < MOST_LAG_MS;
    atOnce = keepsUp ? Math.min(MOST, atOnce + 1) : Math.max(FEWEST, Math.floor(atOnce * 0.8));
    lag.reset();
  }, 1000).unref();
  return () => atOnce;
}
