// Each setting has a permanent value, and temporary values stacked on it. A request's claims are the values that it set.

import { ALERT, FIRST_VALUES, GROUP, LOWER, START, UPPER, VOLUMES } from "../site.js";
import { either, exercise } from "./worlds.js";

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
  if ((real?.value ?? permanent) !== 0) return real;
  return layers.findLast(({ id, rank }) => rank === "measure" && !real?.hides.includes(id)) ?? real;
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
  const measuring = layers.filter((layer) => layer.rank === "measure").map(({ id }) => id);
  if (measuring.length > 0 || rank === "measure") exercise(world, "measure", entry.subject);
  // Someone who turns a measuring limit off for a while may mean just that.
  const hides = measuring.length > 0 && !entry.value && either() ? measuring : [];
  const layer = { id: request.id, value: entry.value, rank, hides };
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
