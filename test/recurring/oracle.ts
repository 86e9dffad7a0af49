// What the array should hold, worked out from the manual's rules. It shares no code with the bot.

export const STEP_MS = 30 * 60_000;
const DAY_MS = 86_400_000;
export const DAY_NAMES = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];

/** For each step, the start of the period that it lies in, or undefined. It reads a wall clock that never goes back. */
export function periodsByStep({ days, from, to, zone, lastDay = "9999" }, start, steps) {
  const format = new Intl.DateTimeFormat("sv-SE", { timeZone: zone, dateStyle: "short", timeStyle: "short" });
  const firstSeen = new Map();
  let wall = 0;
  return Array.from({ length: steps }, (_, step) => {
    wall = Math.max(wall, Date.parse(`${format.format(start + step * STEP_MS).replace(" ", "T")}Z`));
    const clock = new Date(wall).toISOString().slice(11, 16);
    const isInside = from < to ? clock >= from && clock < to : clock >= from || clock < to;
    const day = new Date(clock >= from ? wall : wall - DAY_MS);
    const date = day.toISOString().slice(0, 10);
    if (!isInside || !days.includes(DAY_NAMES[day.getUTCDay()]) || date > lastDay) return undefined;
    if (!firstSeen.has(date)) firstSeen.set(date, step);
    return firstSeen.get(date);
  });
}

export class Oracle {
  incidents = [];
  /** How often each hard case came up, so that a test can tell that it did. */
  seen = { started: 0, startedLate: 0, missed: 0, held: 0, endedInFreeze: 0, startedInIncident: 0, endedInIncident: 0 };

  constructor(schedules, originals) {
    this.schedules = schedules.map((schedule) => ({ ...schedule, inForce: undefined, started: new Set() }));
    this.originals = originals;
  }

  /** Called at each step at which the bot is up. */
  advance(step, isFrozen) {
    this.incidents = this.incidents.filter(({ until }) => until > step);
    for (const schedule of this.schedules) {
      const period = schedule.isCancelled ? undefined : schedule.periods[step];
      const hasIncident = this.incidents.some(({ volume }) => schedule.volumes.includes(volume));
      if (schedule.inForce !== undefined && schedule.inForce !== period) {
        schedule.inForce = undefined;
        this.seen.endedInFreeze += Number(isFrozen);
        this.seen.endedInIncident += Number(hasIncident);
      }
      if (period === undefined || schedule.inForce === period) continue;
      if (isFrozen) {
        this.seen.held++;
        continue;
      }
      schedule.inForce = period;
      schedule.started.add(period);
      this.seen.started++;
      this.seen.startedLate += Number(step > period);
      this.seen.startedInIncident += Number(hasIncident);
    }
  }

  /** The latest incident's limit, or else the latest period's, or else the volume's own. */
  limitOf(volume) {
    const periods = this.schedules
      .filter(({ volumes, inForce }) => inForce !== undefined && volumes.includes(volume))
      .sort((a, b) => a.inForce - b.inForce);
    return (
      [...periods, ...this.incidents.filter((each) => each.volume === volume)].at(-1)?.limit ?? this.originals[volume]
    );
  }
}
