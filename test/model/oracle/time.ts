// What happens by itself as time passes.

import { apply } from "./effects.js";
import { isPeriodDue, periodAt, startPeriod } from "./periods.js";
import { allRequests, disturb, isFrozen, subjectsOf } from "./requests.js";
import { endLayers } from "./uncovering.js";
import { either } from "./worlds.js";

const approved = (world) => allRequests(world).filter(({ state }) => state === "approved");

/** The next time at which something starts or ends. */
export function nextMoment(world) {
  const starts = approved(world).map((each) => {
    if (each.type !== "series") return each.at;
    const period = periodAt(each, world.now);
    return period.from > world.now ? period.from : periodAt(each, period.until).from;
  });
  const moments = [...starts, ...allRequests(world).map(({ endsAt }) => endsAt), world.frozenUntil];
  return Math.min(...moments.filter((moment) => moment > world.now));
}

/** No freeze holds an end. Two that fall together may come in either order. */
export function endWhatIsDue(world) {
  const due = allRequests(world).filter(({ endsAt }) => endsAt <= world.now);
  const subjects = due.flatMap((request) => subjectsOf(world, request));
  if (new Set(subjects).size < subjects.length && either()) due.reverse();
  for (const request of due) endLayers(world, request, "Ended");
  disturb(world, subjects, { isForeseen: true });
}

export function startDuePeriods(world) {
  if (isFrozen(world)) return;
  for (const series of approved(world))
    if (series.type === "series" && isPeriodDue(series, world.now)) startPeriod(world, series);
}

export function dueChanges(world) {
  return isFrozen(world) ? [] : approved(world).filter(({ type, at = 0 }) => type !== "series" && at <= world.now);
}

/** Moves an imagined world on, with nobody stepping in. It stops at `from`, and at each later moment before `until`. */
export function* momentsOf(world, from, until) {
  for (;;) {
    endWhatIsDue(world);
    for (const request of dueChanges(world)) apply(world, request);
    startDuePeriods(world);
    if (world.now >= from) yield world;
    const next = Math.min(nextMoment(world), world.now < from ? from : Infinity);
    if (next >= until) return;
    world.now = next;
  }
}
