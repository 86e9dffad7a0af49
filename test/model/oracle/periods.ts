// Recurring limits. `during` is `{ from, length }`, in milliseconds from midnight, every day.

import { ALERT, DAY, entriesOf, GROUP, UPPER, VOLUMES } from "../site.js";
import { disturb } from "./requests.js";
import { addLayer, clashes, heldValue, mayClash, otherLimit, stackOf } from "./stacks.js";
import { settleAlert } from "./uncovering.js";
import { either, exercise } from "./worlds.js";

/** The period that is on at this time, or else the next. */
export function periodAt({ during: { from, length } }, now) {
  const latest = Math.floor((now - from) / DAY) * DAY + from;
  const start = now < latest + length ? latest : latest + DAY;
  return { from: start, until: start + length };
}

export function isPeriodDue(series, now) {
  const { from } = periodAt(series, now);
  return series.state === "approved" && from <= now && series.lastPeriod !== from;
}

const isTighter = (limit, than) => limit > 0 && (than === 0 || limit < than);

/** Whether the period sets this value: "yes", "no", or "maybe" where the manual allows both. */
function writes(world, series, entry) {
  const { subject, setting, value } = entry;
  const { permanent, layers } = stackOf(world, entry);
  const [shown, approvedOver] = [series.card.plan[subject]?.[setting], series.permanentThen[subject][setting]];
  if (shown?.from === undefined && shown?.to !== value) {
    if (heldValue(world, entry) !== value) exercise(world, "period", subject);
    return value === 0 ? "no" : "maybe";
  }
  if (subject === GROUP && setting === UPPER) {
    const unseen = VOLUMES.filter((volume) => !series.card.members.includes(volume));
    if (unseen.some((volume) => heldValue(world, { subject, setting: volume }))) {
      exercise(world, "period", subject);
      return "no";
    }
    if (unseen.some((volume) => mayJoin(world, volume))) return "maybe";
  }
  if (setting === UPPER && permanent !== approvedOver && isTighter(permanent, value))
    return isTighter(permanent, approvedOver) && layers.length === 0 ? "no" : "maybe";
  const isCovered = layers.some(({ rank }) => rank === "ordinary");
  const other = otherLimit(entry);
  if (other && !isCovered && !(other.setting in series.goal[subject]) && clashes(entry, heldValue(world, other)))
    return "no";
  const isJoin = subject === GROUP && setting !== UPPER;
  const isDoubtful =
    mayClash(world, entry) ||
    permanent === value ||
    shown.from === undefined ||
    (setting !== UPPER && permanent !== approvedOver) ||
    (setting === ALERT && !heldValue(world, { subject, setting: UPPER })) ||
    (isJoin && isGroupUnlikeCard(world, series));
  return isDoubtful ? "maybe" : "yes";
}

function mayJoin(world, volume) {
  const { permanent, layers } = world.stacks[GROUP][volume];
  const isAdded = ({ state, goal }) => (state === "approved" || state === "pending") && goal?.[GROUP]?.[volume];
  return permanent || layers.some(({ value }) => value) || Object.values(world.requests).some(isAdded);
}

function isGroupUnlikeCard(world, series) {
  return VOLUMES.some((volume) => !series.card.members.includes(volume) && mayJoin(world, volume));
}

/** `id` is the bot's id for the period, if it made a request for it. */
export function startPeriod(world, series, id = `${series.id} at ${world.now}`) {
  const { from, until } = periodAt(series, world.now);
  const period = { id, type: "period", series: series.id, state: "applied", goal: {}, claims: [], endsAt: until };
  Object.assign(period, { from, key: series.key, approvals: [...series.approvals], forMs: series.during.length });
  world.requests[id] = period;
  series.lastPeriod = from;
  for (const [subject, settings] of Object.entries(series.goal)) {
    const answers = entriesOf({ [subject]: settings }).map((entry) => [entry, writes(world, series, entry)]);
    const isLeftAlone = ([entry, answer]) =>
      answer !== "yes" && series.card.plan[subject]?.[entry.setting]?.from !== undefined;
    // One setting that must be left alone may take the volume's others with it.
    if (answers.length > 1 && answers.some(isLeftAlone) && !either()) continue;
    for (const [entry, answer] of answers) {
      period.hasIdleValue ||= heldValue(world, entry) === entry.value;
      if (answer === "no" || (answer === "maybe" && !either())) continue;
      period.goal[subject] = { ...period.goal[subject], [entry.setting]: entry.value };
      addLayer(world, period, entry, "period");
    }
    if (period.goal[subject]?.[ALERT]) world.alertIsAway[subject] = false;
    if (period.goal[subject]) settleAlert(world, subject);
    period.tookAlert ||= Boolean(world.alertIsAway[subject]);
  }
  disturb(world, Object.keys(series.goal), { isForeseen: true });
}
