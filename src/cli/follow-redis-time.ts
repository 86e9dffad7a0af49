import type { Logger } from "pino";
import type { Tasks } from "../common/tasks.js";
import { formatDuration, MINUTE, SECOND } from "../common/time.js";
import type { Store } from "../store/store.js";

const MEASURE_EVERY_MS: number = 5 * SECOND;

/** Keeps the store's time in step with Redis, and logs once when something is wrong with it. */
export function followRedisTime(store: Store, tasks: Tasks, log: Logger): void {
  let hasWarned = false;
  tasks.every(MEASURE_EVERY_MS, "reading the time from Redis", async () => {
    if (!store.isUp) return;
    const isAllowed = await store.time.measure();
    const lead = Date.now() - store.time.now();
    const isWrong = !isAllowed || Math.abs(lead) > MINUTE;
    if (isWrong && !hasWarned) {
      log.warn(
        isAllowed
          ? `This machine's clock is ${formatDuration(Math.abs(lead))} ${lead > 0 ? "ahead of" : "behind"} Redis's. The bot uses Redis's time. Correct the clock that is wrong.`
          : "Redis refuses the TIME command, so the bot uses this machine's clock. Allow `+time` for the bot's Redis user.",
      );
    }
    hasWarned = isWrong;
  });
}
