// What happens to the array or to Redis behind the bot's back.

import { ALERT, entriesOf, UPPER, VOLUMES } from "../site.js";
import { periodAt } from "./periods.js";
import { allRequests, disturb, isOpen, layersOf, subjectsOf } from "./requests.js";
import { addLayer, heldValue, removeLayers, setPermanent, stackOf, topOf } from "./stacks.js";
import { either, exercise, Unspecified } from "./worlds.js";

/** Until the watcher has seen a change, the cards in the channel can't know of it. */
function letCardsLag(world, subject) {
  for (const request of allRequests(world)) if (subjectsOf(world, request).includes(subject)) request.mayLag = true;
}

/** The value stays, and no revert touches it. */
export function changeOutside(world, entry, isNoticed) {
  if (world.alertIsAway[entry.subject]) throw new Unspecified("an outside change while an alert time is away");
  setPermanent(world, undefined, entry, "Overwritten");
  removeLayers(world, entry, "Overwritten");
  disturb(world, [entry.subject]);
  if (!isNoticed) letCardsLag(world, entry.subject);
}

export const pausedIn = (backup) => allRequests(backup).filter((request) => isOpen(request) || request.endsAt);

/** Finds the backup's reason for a value on the array. Gives false if it knows none. */
function explain(world, entry) {
  const stack = stackOf(world, entry);
  while (topOf(stack) && topOf(stack).value !== entry.value) {
    const top = topOf(stack);
    removeLayers(world, entry, "Lost", (layer) => layer === top);
  }
  return heldValue(world, entry) === entry.value;
}

/** Values that only a recurring limit explains are a period that the backup does not know of. It ends like any other. */
function adoptPeriod(world, series, unexplained) {
  const written = entriesOf(series.goal).filter(({ subject, setting }) => series.card.plan[subject]?.[setting]);
  const isOn = (entry) =>
    unexplained.find(
      (each) => each.subject === entry.subject && each.setting === entry.setting && each.value === entry.value,
    );
  const found = written.filter(isOn);
  if (found.length === 0 || (found.length < written.length && !either())) return;
  const { from, until } = periodAt(series, world.now);
  const period = { id: `${series.id} after the restore`, type: "period", series: series.id, state: "applied" };
  Object.assign(period, { from, goal: series.goal, claims: [], approvals: [...series.approvals] });
  // Within its hours it may go on, or be lifted and started afresh. The bot's ids for those two can't be told apart.
  const goesOn = from <= world.now && either();
  period.endsAt = goesOn ? until : world.now;
  Object.assign(series, goesOn ? { lastPeriod: from } : { unnamedPeriod: from });
  world.requests[period.id] = period;
  for (const entry of found) {
    unexplained.splice(unexplained.indexOf(isOn(entry)), 1);
    addLayer(world, period, entry, "period");
  }
}

/** A dropped change keeps only the values that are really on. */
function dropRevert(world, request) {
  for (const entry of layersOf(world, request)) {
    const isOn = topOf(stackOf(world, entry))?.id === request.id;
    if (isOn) setPermanent(world, undefined, entry, "Lost");
    removeLayers(world, entry, "Lost", ({ id }) => isOn || id === request.id);
  }
  request.endsAt = undefined;
}

/** Brings a backup's world into line with the array's `values`. The admin has released whatever is not `dropped`. */
export function restore(world, values, dropped) {
  const paused = pausedIn(world);
  for (const volume of VOLUMES) {
    const { permanent, layers } = world.stacks[volume][ALERT];
    const mayBeAway = !values[volume][ALERT] && (permanent || layers.some(({ value }) => value));
    world.alertIsAway[volume] = Boolean(mayBeAway) && (!values[volume][UPPER] || world.alertIsAway[volume]) && either();
  }
  const isAway = ({ subject, setting }) => setting === ALERT && world.alertIsAway[subject];
  const unexplained = entriesOf(values).filter((entry) => !isAway(entry) && !explain(world, entry));
  for (const subject of new Set(paused.flatMap((request) => subjectsOf(world, request))))
    exercise(world, "restore", subject);
  for (const series of paused.filter(
    ({ id, type, state }) => type === "series" && state === "approved" && !dropped.includes(id),
  ))
    adoptPeriod(world, series, unexplained);
  for (const entry of unexplained) setPermanent(world, undefined, entry, "Lost");
  for (const id of dropped) if (world.requests[id]?.endsAt) dropRevert(world, world.requests[id]);
  for (const request of allRequests(world)) Object.assign(request, { mayLag: true, isDisturbed: true });
}
