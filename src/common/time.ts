import { setTimeout as delay } from "node:timers/promises";

/** Milliseconds since 1970. Passed in wherever the calendar matters, so that tests can move it. */
export type Clock = () => number;

export const SECOND: number = 1000;
export const MINUTE: number = 60 * SECOND;
export const HOUR: number = 60 * MINUTE;
export const DAY: number = 24 * HOUR;

const UNITS: readonly (readonly [string, number])[] = [
  ["d", DAY],
  ["h", HOUR],
  ["m", MINUTE],
  ["s", SECOND],
];

export const DURATION_FORMS: string = "from 1s to 365d, such as 90s, 30m, 2h, 1h30m or 3d";

/** Largest first, which is the order that they must come in. */
const UNIT_NAMES: readonly (readonly [string, number])[] = [
  ["w|wks?|weeks?", 7 * DAY],
  ["d|days?", DAY],
  ["h|hrs?|hours?", HOUR],
  ["m|mins?|minutes?", MINUTE],
  ["s|secs?|seconds?", SECOND],
];

/** Three decimals are left out, since `1.500s` is 1,500 seconds in much of the world. */
const DURATION: RegExp = new RegExp(
  `^${UNIT_NAMES.map(([names]) => String.raw`(?:(\d{1,9}|\d{0,9}\.\d\d?) ?(?:${names})(?:,? (?:and )?(?=\d))?)?`).join("")}$`,
  "i",
);

export function isDuration(ms: number): boolean {
  return ms >= SECOND && ms <= 365 * DAY;
}

export function parseDuration(text: string): number | undefined {
  const match = DURATION.exec(
    text
      .replace(/^half an hour$/i, "30m")
      .replace(/^(?:an?|one) (?=[a-z]{3})/i, "1")
      .replace(/^\d+h[0-5]\d$/i, "$&m"),
  );
  if (!match) return undefined;
  const total = Math.round(UNIT_NAMES.reduce((sum, [, ms], index) => sum + Number(match[index + 1] ?? 0) * ms, 0));
  return isDuration(total) ? total : undefined;
}

export function formatDuration(ms: number): string {
  let rest = Math.round(ms / SECOND) * SECOND;
  let text = "";
  for (const [unit, size] of UNITS) {
    if (rest >= size) text += `${Math.floor(rest / size)}${unit}`;
    rest %= size;
  }
  return text || "0s";
}

/** A time inside a sentence. Slack views show it to the minute, in each reader's own time zone. */
export function formatTime(ms: number): string {
  return new Date(ms).toISOString().replace(/\.\d+Z$/, "Z");
}

/** Sleeps, and wakes early without an error when the signal fires. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await delay(ms, undefined, { signal }).catch(() => undefined);
}

/** The work's result, or undefined if it takes longer. The work itself goes on. */
export async function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), ms);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}

/** Renews a lease for as long as `work` runs. A renewal that fails is ignored, since the next may work. */
export async function renewing<T>(leaseMs: number, renew: () => Promise<unknown>, work: () => Promise<T>): Promise<T> {
  const over = new AbortController();
  const heartbeat = async (): Promise<void> => {
    while (!over.signal.aborted) {
      await pause(leaseMs / 4, over.signal);
      if (!over.signal.aborted) await renew().catch(() => undefined);
    }
  };
  const running = heartbeat();
  try {
    return await work();
  } finally {
    over.abort();
    // A renewal that arrived later could take back a lease that has just been released.
    await running;
  }
}

export function backoffMs(attempt: number, maxMs: number): number {
  return Math.min(maxMs, 250 * 2 ** Math.min(attempt, 20));
}
