// The oracle learns from the bot which requests ran and in what order. It works out for itself what they must do.

import { entriesOf, MEASURING_LIMIT } from "../site.js";
import { apply } from "./effects.js";
import { isPeriodDue, periodAt, startPeriod } from "./periods.js";
import { allRequests, disturb, isFrozen, rootOf, subjectsOf } from "./requests.js";
import { checkRisk, checkRiskAtStart } from "./risk.js";
import { heldValue } from "./stacks.js";
import { dueChanges, endWhatIsDue, startDuePeriods } from "./time.js";
import { endLayers } from "./uncovering.js";
import { either, exercise, fault } from "./worlds.js";

const FATAL = { isFatal: true };

export function endEarly(world, request, fate) {
  if (request.endsAt) endLayers(world, request, fate);
  disturb(world, subjectsOf(world, request));
}

function onVerdict(world, request, verdict) {
  if (verdict === "helped" || verdict === "cannot-tell") return;
  if (request.wroteNothing)
    fault(world, "approval", `${request.id} wrote nothing, but got the verdict ${verdict}`, FATAL);
  endEarly(world, request, "Ended");
}

function onApplied(world, request) {
  const { id, at = 0, card, type } = request;
  if (request.state !== "approved") return fault(world, "runs", `${id} ran while it was ${request.state}`, FATAL);
  if (isFrozen(world) || at > world.now)
    return fault(world, "runs", `${id} ran in a freeze, or before its time`, FATAL);
  for (const entry of entriesOf(type === "change" ? card.plan : {})) {
    const [{ from }, held] = [entry.value, heldValue(world, entry)];
    // A measuring limit holds nothing back, so it may come or go meanwhile.
    if (from !== undefined && from % MEASURING_LIMIT !== held % MEASURING_LIMIT)
      fault(world, "sees", `${id} was approved from ${entry.subject} ${entry.setting}=${from}, but ran from ${held}`);
  }
  checkRiskAtStart(world, request);
  if (at && !request.isDisturbed) exercise(world, "runs");
  apply(world, request);
}

function onEnded(world, request, state) {
  const wasWaiting =
    request.state === "approved" || (request.state === "pending" && state !== "expired" && !(request.at <= world.now));
  if (state !== "cancelled" && wasWaiting && !request.isDisturbed)
    fault(world, "runs", `${request.id} became ${state}, although nothing got in its way`);
  if (state === "needs_attention" || state === "rolled_back")
    fault(world, "runs", `${request.id} became ${state}`, FATAL);
  request.state = state;
  disturb(world, subjectsOf(world, request));
  // Cancelling a recurring limit lifts the period in force. One that was extended has an approval of its own.
  for (const period of allRequests(world).filter(({ series, endsAt }) => series === request.id && endsAt))
    if (period.approvals.length === 1 || either()) endEarly(world, period, "Ended");
}

function onHappening(world, { id, state, origin, approvals, isEmergency, verdict }) {
  const request = world.requests[id];
  if (verdict) return onVerdict(world, rootOf(world, request), verdict);
  if (origin?.type === "revert") {
    if (state === "needs_attention" || state === "failed")
      fault(
        world,
        world.lastRule[subjectsOf(world, world.requests[origin.of])[0]] ?? "runs",
        `the timed revert ${id} became ${state}`,
        FATAL,
      );
    return;
  }
  if (origin?.type === "period") {
    const series = world.requests[origin.of];
    if (series.unnamedPeriod === periodAt(series, world.now).from) return;
    if (state === "applied" && !isFrozen(world) && isPeriodDue(series, world.now)) startPeriod(world, series, id);
    return;
  }
  if (state === "pending" || state === "running" || state === request.state) return;
  if (state === "applied") return onApplied(world, request);
  if (state !== "approved") return onEnded(world, request, state);
  Object.assign(request, { approvals: [approvals], isEmergency });
  request.isDisturbed ||= request.at < world.now;
  checkRisk(world, request);
  request.state = state;
  disturb(world, subjectsOf(world, request), { by: request });
}

/** Follows what the bot did at one moment, and adds what it should have done by itself. */
export function follow(world, now, happenings) {
  world.now = now;
  endWhatIsDue(world);
  for (const happening of happenings) onHappening(world, happening);
  startDuePeriods(world);
  for (const { id } of dueChanges(world).filter(({ isDisturbed }) => !isDisturbed))
    fault(world, "runs", `${id} is approved and due, but has not run`);
}
