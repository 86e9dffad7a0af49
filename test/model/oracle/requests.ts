// What the oracle knows of a request. `type` is change, series, period, undo, extend or keep, and `goal` is what was typed.

import { entriesOf } from "../site.js";
import { stackOf } from "./stacks.js";

export const allRequests = (world) => Object.values(world.requests);
export const isOpen = ({ state }) => state === "pending" || state === "approved";
/** A period that the bot made no request for has no id that anyone could type. */
export const hasId = ({ id }) => /^CR-\d+$/.test(id);
export const hasRun = (request) => request.state === "applied" && hasId(request);
export const isFrozen = (world) => world.now < world.frozenUntil;

/** The change that an Extend or a Keep goes back to. It has the values and the end of the whole chain. */
export function rootOf(world, request) {
  return request.type === "extend" || request.type === "keep" ? rootOf(world, world.requests[request.of]) : request;
}

export function subjectsOf(world, request) {
  const own = Object.keys({ ...request.goal, ...request.intent?.goal, ...request.card?.plan });
  return own.length > 0 || !request.of ? own : subjectsOf(world, world.requests[request.of]);
}

/** The temporary values of a change that are still in a stack, on top or not. */
export function layersOf(world, { id, goal = {} }) {
  return entriesOf(goal).filter((entry) => stackOf(world, entry).layers.some((layer) => layer.id === id));
}

export function openOn(world, subjects) {
  return allRequests(world).filter(
    (request) => isOpen(request) && subjectsOf(world, request).some((subject) => subjects.includes(subject)),
  );
}

/** A waiting request may go stale after this. A scheduled one was planned with what `isForeseen`, so that is no excuse. */
export function disturb(world, subjects, { by, isForeseen = false } = {}) {
  for (const request of openOn(world, subjects))
    if (request !== by && !(isForeseen && request.at)) request.isDisturbed = true;
}
