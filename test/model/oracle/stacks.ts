// Each setting has a permanent value, and temporary values stacked on it. A request's claims are the values that it set.

import { ALERT, entriesOf, FIRST_VALUES, GROUP, LOWER, START, UPPER, VOLUMES } from "../site.js";
import { either, exercise, Unspecified } from "./worlds.js";

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

export function firstWorld() {
  return {
    now: START,
    stacks: mapValues(FIRST_VALUES, (settings) => mapValues(settings, (permanent) => ({ permanent, layers: [] }))),
    terabytes: Object.fromEntries(VOLUMES.map((volume) => [volume, 1])),
    /** The volumes whose alert time went with their limit. */
    alertIsAway: {},
    requests: {},
    frozenUntil: 0,
    faults: [],
    exercised: {},
    lastRule: {},
  };
}

export const stackOf = (world, { subject, setting }) => world.stacks[subject][setting];

/** The layer that the array shows, if any. A measuring limit shows only where the value beneath it is off. */
export function topOf({ permanent, layers }) {
  const real = layers.findLast(({ rank }) => rank !== "measure");
  if ((real?.value ?? permanent) !== 0 || real?.hidesMeasuring) return real;
  return layers.findLast(({ rank }) => rank === "measure") ?? real;
}

export function heldValue(world, place) {
  if (place.setting === ALERT && world.alertIsAway[place.subject]) return 0;
  const stack = stackOf(world, place);
  return topOf(stack)?.value ?? stack.permanent;
}

export const heldValues = (world) =>
  mapValues(world.stacks, (settings, subject) =>
    mapValues(settings, (_, setting) => heldValue(world, { subject, setting })),
  );

export const permanentValues = (world) =>
  mapValues(world.stacks, (settings) => mapValues(settings, ({ permanent }) => permanent));

export const hasLayers = (world, subject) =>
  Object.values(world.stacks[subject]).some(({ layers }) => layers.length > 0);

/** The array wants a lower limit below the upper one. Gives the other limit's place, if this is one of the two. */
export function otherLimit({ subject, setting }) {
  const other = { [UPPER]: LOWER, [LOWER]: UPPER }[setting];
  return other && subject !== GROUP ? { subject, setting: other } : undefined;
}

export function clashes({ setting, value }, other) {
  return value > 0 && other > 0 && (setting === LOWER ? value >= other : other >= value);
}

/** Whether the value clashes with any that the other limit has or may get back. */
export function mayClash(world, entry) {
  const other = otherLimit(entry) && stackOf(world, otherLimit(entry));
  return (
    Boolean(other) && [other.permanent, ...other.layers.map(({ value }) => value)].some((each) => clashes(entry, each))
  );
}

function settleClaim(world, id, { subject, setting }, fate) {
  const claim = world.requests[id]?.claims.find((each) => each.subject === subject && each.setting === setting);
  if (claim) claim.fate ??= fate;
}

export function removeLayers(world, place, fate, which = () => true) {
  const stack = stackOf(world, place);
  const removed = stack.layers.filter(which);
  stack.layers = stack.layers.filter((layer) => !removed.includes(layer));
  for (const { id } of removed) settleClaim(world, id, place, fate);
}

function claim(world, request, entry) {
  request.claims.push({ ...entry, isChange: heldValue(world, entry) !== entry.value });
  stackOf(world, entry).isFromOutside = false;
}

/** The latest ordinary change is on top. Periods lie under those, the later above the earlier. */
export function addLayer(world, request, entry, rank) {
  claim(world, request, entry);
  const { layers } = stackOf(world, entry);
  const isMeasured = layers.some((layer) => layer.rank === "measure");
  if (isMeasured || rank === "measure") exercise(world, "measure", entry.subject);
  if (rank === "measure") for (const each of layers) each.hidesMeasuring = false;
  const layer = { id: request.id, value: entry.value, rank, hidesMeasuring: isMeasured && !entry.value && either() };
  // A period that starts late, as on approval or after a freeze, may count from its hour or from now.
  const isAbove = (each) => each.rank === "ordinary" || (world.requests[each.id].from >= request.from && either());
  const above = rank === "period" ? layers.findIndex(isAbove) : -1;
  layers.splice(above < 0 ? layers.length : above, 0, layer);
}

/** `request` is undefined for a value from outside the bot. */
export function setPermanent(world, request, entry, fate) {
  if (request) claim(world, request, entry);
  const stack = stackOf(world, entry);
  settleClaim(world, stack.by, entry, fate);
  Object.assign(stack, { permanent: entry.value, by: request?.id, isFromOutside: !request });
}

/** The array turns an alert time off with the last upper limit. It comes back with that limit. */
export function settleAlert(world, subject, { isPermanent = false } = {}) {
  if (subject === GROUP) return;
  const [upper, alert] = [UPPER, ALERT].map((setting) => world.stacks[subject][setting]);
  const loseForGood = () => setPermanent(world, undefined, { subject, setting: ALERT, value: 0 }, "Ended");
  const wasAway = world.alertIsAway[subject];
  if (!alert.permanent && !alert.layers.some(({ value }) => value)) world.alertIsAway[subject] = false;
  else if (heldValue(world, { subject, setting: UPPER }) === 0) {
    world.alertIsAway[subject] = true;
    for (const id of [alert.by, ...alert.layers.map((layer) => layer.id)]) if (id) world.requests[id].lostAlert = true;
    if (!wasAway && alert.permanent && upper.permanent === 0 && (isPermanent || either())) loseForGood();
    if (isPermanent && upper.layers.length === 0) loseForGood();
    if (alert.layers.some(({ value }) => value) && either())
      removeLayers(world, { subject, setting: ALERT }, "Ended", ({ value }) => value);
  } else if (wasAway) {
    // The manual does not say whether another limit than its own brings it back.
    const isOwnLimit = upper.layers.length === 0 && !isPermanent && alert.layers.length === 0;
    if (isOwnLimit) exercise(world, "uncover", subject);
    world.alertIsAway[subject] = !isOwnLimit && !either();
    if (world.alertIsAway[subject] && upper.layers.length === 0 && isPermanent) loseForGood();
  }
}

/** A waiting value that the array's rules no longer allow is dropped, and the next legal one comes back. */
function dropIllegal(world, subject, before) {
  const places = [UPPER, LOWER].map((setting) => ({ subject, setting }));
  const held = (place) => ({ ...place, value: heldValue(world, place) });
  while (clashes(held(places[0]), held(places[1]).value)) {
    exercise(world, "uncover", subject);
    const temporary = places.filter((place) => topOf(stackOf(world, place)));
    const uncovered = temporary.filter((place) => held(place).value !== before[place.setting]);
    const [first, second] = uncovered.length > 0 ? uncovered : temporary;
    if (!first) throw new Unspecified("two permanent limits clash");
    if (uncovered.length === 0)
      throw new Unspecified("a permanent limit comes back under a temporary one that clashes");
    const place = second && either() ? second : first;
    const top = topOf(stackOf(world, place));
    removeLayers(world, place, "Ended", (layer) => layer === top);
  }
}

/** Ends a temporary change, wherever it lies. */
export function endLayers(world, request, fate) {
  const before = heldValues(world);
  for (const place of entriesOf(before)) removeLayers(world, place, fate, ({ id }) => id === request.id);
  request.endsAt = undefined;
  request.endedAs = fate;
  for (const subject of new Set(request.claims.map((each) => each.subject))) {
    if (subject !== GROUP) dropIllegal(world, subject, before[subject]);
    settleAlert(world, subject);
  }
}
