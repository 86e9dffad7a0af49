// What comes back when a value goes, and the array's rules for it.

import { ALERT, entriesOf, GROUP, LOWER, UPPER } from "../site.js";
import { clashes, heldValue, heldValues, removeLayers, setPermanent, stackOf, topOf } from "./stacks.js";
import { either, exercise, Unspecified } from "./worlds.js";

const WITH_ITS_LIMIT = "with its limit";
/** A permanent limit has taken the place of the one that the alert time went with. */
const WITHOUT_ITS_LIMIT = "without its limit";

export function loseAlert(world, subject) {
  setPermanent(world, undefined, { subject, setting: ALERT, value: 0 }, "Ended");
}

function takeAlertAway(world, subject, isPermanent) {
  const { [UPPER]: upper, [ALERT]: alert } = world.stacks[subject];
  const isNew = !world.alertIsAway[subject];
  world.alertIsAway[subject] = isPermanent ? WITHOUT_ITS_LIMIT : world.alertIsAway[subject] || WITH_ITS_LIMIT;
  for (const id of [alert.by, ...alert.layers.map((layer) => layer.id)]) if (id) world.requests[id].lostAlert = true;
  const hasNoLimitLeft = alert.permanent > 0 && upper.permanent === 0;
  if (hasNoLimitLeft && ((isPermanent && isNew) || ((isPermanent || isNew) && either()))) loseAlert(world, subject);
  const isOn = ({ value }) => value > 0;
  if (alert.layers.some(isOn) && either()) removeLayers(world, { subject, setting: ALERT }, "Ended", isOn);
}

/** It must come back with its own limit. The manual does not say whether another limit brings it back. */
function bringAlertBack(world, subject, isPermanent) {
  const { [UPPER]: upper, [ALERT]: alert } = world.stacks[subject];
  const isOwnLimit = world.alertIsAway[subject] !== WITHOUT_ITS_LIMIT && upper.layers.length === 0 && !isPermanent;
  if (isOwnLimit && alert.layers.length === 0) exercise(world, "uncover", subject);
  if ((isOwnLimit && alert.layers.length === 0) || either()) world.alertIsAway[subject] = false;
  else if (isPermanent && upper.layers.length === 0) {
    world.alertIsAway[subject] = WITHOUT_ITS_LIMIT;
    if (either()) loseAlert(world, subject);
  }
}

/** The array turns an alert time off with the last upper limit. */
export function settleAlert(world, subject, { isPermanent = false } = {}) {
  if (subject === GROUP) return;
  const { permanent, layers } = world.stacks[subject][ALERT];
  if (!permanent && !layers.some(({ value }) => value)) world.alertIsAway[subject] = false;
  else if (heldValue(world, { subject, setting: UPPER }) === 0) takeAlertAway(world, subject, isPermanent);
  else if (world.alertIsAway[subject]) bringAlertBack(world, subject, isPermanent);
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
