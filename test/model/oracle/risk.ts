// The fewest approvals that a request may go ahead with, and the emergency bounds on protected volumes.

import { ALERT, DAY, entriesOf, GROUP, POLICY, PROTECTED, UPPER } from "../site.js";
import { allRequests, layersOf, rootOf } from "./requests.js";
import { heldValue, stackOf } from "./stacks.js";
import { momentsOf } from "./time.js";
import { exercise, fault, imagine } from "./worlds.js";

const MEMBER = { subject: GROUP, setting: PROTECTED };

function spanOf(world, request) {
  const from = Math.max(world.now, request.at ?? 0);
  if (request.edits) return [from, world.requests[request.edits].endsAt ?? from];
  if (request.type === "undo" && !request.goal) return [from, from];
  const start = request.type === "extend" ? (rootOf(world, request).endsAt ?? from) : from;
  // Every period comes round within two days.
  return [from, Math.min(start + (request.forMs ?? Infinity), from + 2 * DAY)];
}

/** Whether `test` holds at some time while the request lasts, if the requests that `counts` run too. */
function everHolds(world, request, counts, test) {
  const { result, isCertain } = imagine(world, (copy) => {
    for (const other of allRequests(copy).filter(({ state }) => state === "pending" || state === "approved"))
      other.state = other.id !== request.id && counts(other) ? "approved" : "left out";
    for (const moment of momentsOf(copy, ...spanOf(world, request))) if (test(moment)) return true;
    return false;
  });
  return result && isCertain;
}

function reachesProtected(world, request, counts = () => true) {
  if (request.goal?.[GROUP]?.[PROTECTED] !== undefined) return true;
  const { permanent, layers } = stackOf(world, MEMBER);
  if (!request.at && heldValue(world, MEMBER)) return true;
  const isOutForAWhile = !request.at && permanent === 1 && layers.length > 0;
  const movesProtected = ({ state, type, goal }) =>
    (state === "approved" || type === "series") && goal?.[GROUP]?.[PROTECTED] !== undefined;
  const comes =
    isOutForAWhile ||
    everHolds(
      world,
      request,
      (other) => movesProtected(other) && counts(other),
      (then) => heldValue(then, MEMBER),
    );
  if (comes) exercise(world, "risk");
  return comes;
}

function isTighter({ setting, value }, than) {
  if (setting === ALERT) return false;
  return setting === UPPER ? value > 0 && (than === 0 || value < than) : value < than;
}

function tightensProtected(world, request) {
  return entriesOf(request.goal).some((entry) => {
    if (entry.subject === GROUP) {
      const tightens =
        entry.setting === UPPER ? isTighter(entry, heldValue(world, entry)) : entry.value > heldValue(world, entry);
      return tightens && reachesProtected(world, request);
    }
    const isLooserWithout = (then) => isTighter(entry, heldValue(then, entry));
    return (
      entry.subject === PROTECTED && everHolds(world, request, ({ state }) => state === "approved", isLooserWithout)
    );
  });
}

/** Only the comparison with the old limit is judged here. The load can make a cut deep too. */
function isDeepCut(world, request) {
  if (request.forMs || request.edits || request.at || request.type === "undo") return false;
  const entries = request.type === "keep" ? layersOf(world, rootOf(world, request)) : entriesOf(request.goal);
  const isDeep = entries.some((entry) => {
    const old = [stackOf(world, entry).permanent, ...(request.type === "series" ? [heldValue(world, entry)] : [])];
    const shown = request.card.plan[entry.subject]?.[UPPER]?.from;
    if (request.type === "series") old.push(shown ?? 0);
    const isEmptyGroup = entry.subject === GROUP && request.card.members.length === 0;
    return !isEmptyGroup && entry.setting === UPPER && entry.value > 0 && old.every((limit) => entry.value < limit / 5);
  });
  if (isDeep && request.type === "series") exercise(world, "risk");
  return isDeep;
}

/** A permanent change ends the temporary values on its settings, and a Keep ends those beneath its own. */
function replacesHighRisk(world, request) {
  if (request.type === "series" || request.forMs || request.edits || request.at) return false;
  const kept = request.type === "keep" ? rootOf(world, request) : undefined;
  const isHighRisk = ({ isEmergency, approvals }) => !isEmergency && Math.min(...approvals) >= POLICY.approvals.high;
  const found = (kept ? layersOf(world, kept) : entriesOf(request.goal ?? {})).some((entry) => {
    const { layers } = stackOf(world, entry);
    const ended = kept
      ? layers.slice(
          0,
          layers.findIndex(({ id }) => id === kept.id),
        )
      : layers;
    return ended.some(
      ({ id, rank, value }) => rank !== "measure" && value !== entry.value && isHighRisk(world.requests[id]),
    );
  });
  if (found) exercise(world, "approval");
  return found;
}

/** For the moment at which a request has all the approvals that the bot asks for. */
export function checkRisk(world, request) {
  const {
    id,
    approvals: [given],
  } = request;
  if (request.isEmergency) {
    if (tightensProtected(world, request))
      fault(world, "risk", `the emergency ${id} went ahead, and tightens ${PROTECTED}`);
    return;
  }
  const subjects = Object.keys(request.card.plan);
  const why =
    (subjects.includes(PROTECTED) && `changes ${PROTECTED}`) ||
    (subjects.includes(GROUP) && reachesProtected(world, request) && `reaches ${PROTECTED} through the group`) ||
    (replacesHighRisk(world, request) && "ends a high-risk change") ||
    (isDeepCut(world, request) && "is a deep cut with no end");
  if (why && given < POLICY.approvals.high) fault(world, "risk", `${id} ${why}, and went ahead with ${given} approval`);
  const isPlainlyLow = request.type === "change" && request.forMs && !why && !subjects.includes(GROUP);
  if (isPlainlyLow && given > POLICY.approvals.low)
    fault(world, "risk", `${id} is low risk, but needed ${given} approvals`);
}

/** A protected volume may have become due to join the group since the approval. */
export function checkRiskAtStart(world, request) {
  const isLow = request.type === "change" && !request.isEmergency && request.approvals[0] < POLICY.approvals.high;
  // The approvers of a request that is scheduled behind it saw both.
  const numberOf = ({ id }) => Number(id.slice("CR-".length));
  const isUnseen = (other) => !(other.at > world.now && numberOf(other) > numberOf(request));
  if (isLow && request.goal[GROUP] && reachesProtected(world, { ...request, at: undefined }, isUnseen))
    fault(world, "risk", `${request.id} ran with one approval, and reaches ${PROTECTED} through the group`);
}
