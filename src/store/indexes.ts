import { objectsOf, subjectsOf } from "../changes/plan.js";
import { needsReview } from "../workflow/emergency/status.js";
import {
  isOpen,
  isPaused,
  needsAttention,
  type Origin,
  type Request,
  type State,
} from "../workflow/request/request.js";
import { key } from "./keys.js";

/** Sorted sets of request ids, scored by number, so that no list needs a scan. */
export const INDEX = {
  all: key("index", "all"),
  open: key("index", "open"),
  temporary: key("index", "temporary"),
  attention: key("index", "attention"),
  paused: key("index", "paused"),
  recurring: key("index", "recurring"),
  unreviewed: key("index", "unreviewed"),
  openFrom: ({ type, of }: Origin): string => key("index", "open-from", type, of),
  openBehind: (id: string): string => key("index", "open-behind", id),
  state: (state: State): string => key("index", "state", state),
  by: (user: string): string => key("index", "by", user),
  ticket: (ticket: string): string => key("index", "ticket", ticket.toLowerCase()),
  openBy: (user: string): string => key("index", "open-by", user),
  on: (array: string, object: string): string => key("index", "on", array, object),
  openOn: (array: string, object: string): string => key("index", "open-on", array, object),
} as const;

export function indexesOf(request: Request): Set<string> {
  const { array, requester, state, plan, origin } = request;
  const { revert } = request.temporary ?? {};
  const objects = objectsOf(subjectsOf(plan));
  const always = [INDEX.all, INDEX.state(state), INDEX.by(requester), ...objects.map((each) => INDEX.on(array, each))];
  const whileOpen = [INDEX.open, ...objects.map((each) => INDEX.openOn(array, each))];
  // A recurring limit stays open for months, and must not use up the requests that its requester needs in an incident.
  if (!request.partOf && !(request.recurring && state === "approved")) whileOpen.push(INDEX.openBy(requester));
  if (request.recurring) whileOpen.push(INDEX.recurring);
  if (origin) whileOpen.push(INDEX.openFrom(origin));
  for (const { id, until, isOn } of plan.behind ?? [])
    if (until === "applied" || isOn) whileOpen.push(INDEX.openBehind(id));
  if (needsAttention(request)) always.push(INDEX.attention);
  if (isPaused(request)) always.push(INDEX.paused);
  if (needsReview(request)) always.push(INDEX.unreviewed);
  if (request.ticket) always.push(INDEX.ticket(request.ticket));
  if (revert) always.push(INDEX.temporary);
  return new Set(isOpen(request) ? [...always, ...whileOpen] : always);
}
