// What docs/limit.md promises. The oracle learns from the bot which requests ran, and works out when each must end.
// It does not know the shares or the group ids: it adds up what the array allows.

import { isDeepStrictEqual } from "node:util";
import { exercise, fault } from "../oracle/worlds.js";
import { DAY } from "../site.js";
import { HOSTS, OWN_LIMIT } from "./site.js";

const FATAL = { isFatal: true };

const volumesOf = ({ hosts }) => hosts.flatMap((host) => HOSTS[host]);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const isSameHosts = (a, b) => String(a.hosts) === String(b.hosts);
export const overlap = (a, b) => a.hosts.some((host) => b.hosts.includes(host));
export const isOpen = ({ state }) => state === "pending" || state === "approved";

/** `limits` are those in force, in the order in which they began. */
export const firstWorld = (values) => ({ first: values, requests: {}, limits: [], faults: [], exercised: {} });

/** The start of the period of a recurring limit that is on now, or else of the next. */
function periodStart({ during: { from, length } }, now) {
  return from + Math.floor((now - from - length) / DAY + 1) * DAY;
}

export function nextMoment({ requests, limits }, now) {
  const starts = Object.values(requests)
    .filter(isOpen)
    .map((request) => (request.during ? periodStart(request, now) : request.at));
  return Math.min(...[...starts, ...limits.map(({ endsAt }) => endsAt)].filter((at) => at > now));
}

export function end(world, isEnded) {
  world.limits = world.limits.filter((limit) => !isEnded(limit));
}

function onApplied(world, request, now) {
  const { id, type, hosts, figures, forMs = Infinity, of } = request;
  const earlier = world.limits.find((limit) => limit.id === of);
  if (type === "limit") {
    const top = world.limits.findLast((limit) => isSameHosts(limit, request) && !limit.series);
    const limit = { id, hosts, figures, endsAt: now + forMs, isEmergency: request.isEmergency };
    // A repeat of the values in force may move their end, so the earlier limit is no longer promised.
    if (top && request.wroteNothing) top.mayBeOver = true;
    world.limits.push(limit);
  } else if (!earlier) fault(world, "runs", `${id} ran after ${of} had ended`, FATAL);
  else if (type === "undo") end(world, (limit) => limit === earlier);
  else if (type === "keep") Object.assign(earlier, { id, endsAt: Infinity });
  else if (type === "extend") Object.assign(earlier, { id, endsAt: earlier.endsAt + forMs });
  else {
    end(world, (limit) => limit === earlier);
    world.limits.push({ ...earlier, id, figures: { ...earlier.figures, ...figures } });
  }
}

export function follow(world, now, happenings) {
  end(world, ({ endsAt }) => endsAt <= now);
  for (const { id, state, origin, wroteNothing } of happenings.filter((each) => each.state)) {
    if (["failed", "rolled_back", "needs_attention"].includes(state))
      fault(world, "runs", `${id} became ${state}`, FATAL);
    if (origin?.type === "period" && state === "applied") {
      const series = world.requests[origin.of];
      const { hosts, figures, during } = series;
      world.limits.push({ id, hosts, figures, series: origin.of, endsAt: periodStart(series, now) + during.length });
    }
    const request = world.requests[id];
    if (!request) continue;
    Object.assign(request, { state, wroteNothing });
    if (state === "applied") onApplied(world, request, now);
    if (state === "cancelled") end(world, ({ series }) => series === id);
  }
}

/** The most that these volumes can do together, if each has all the load that its limits allow. */
function allowed({ own, groups }, volumes, unit) {
  const alone = (ids) => sum(ids.flatMap((id) => own[id].map((limits) => limits[unit])));
  const inGroup = (group) => volumes.filter((id) => group.members.includes(id));
  const ungrouped = volumes.filter((id) => !groups.some(({ members }) => members.includes(id)));
  return alone(ungrouped) + sum(groups.map((group) => Math.min(group[unit], alone(inGroup(group)))));
}

/** A later figure for the same hosts takes a limit's place, and every other limit covers a period. */
function isCovered({ limits }, limit) {
  const others = limits.filter((other) => other !== limit && overlap(other, limit));
  if (limit.series) return others.some((other) => other.endsAt < Infinity);
  const isLater = (other) => limits.indexOf(other) > limits.indexOf(limit) || limit.endsAt === Infinity;
  return others.some(
    (other) => isSameHosts(other, limit) && isLater(other) && (!other.series || limit.endsAt === Infinity),
  );
}

function checkTotals(world, values) {
  for (const limit of world.limits) {
    limit.hasMet ||= world.limits.some((other) => other !== limit && overlap(other, limit));
    if (limit.mayBeOver || isCovered(world, limit)) continue;
    for (const [unit, total] of Object.entries(limit.figures)) {
      exercise(world, "total");
      const most = allowed(values, volumesOf(limit), unit);
      const isAlone = !limit.hasMet && world.requests[limit.series ?? limit.id].wasAlone;
      if (most > total || (isAlone && most < total))
        fault(world, "total", `${limit.id} is for ${unit}=${total}, but its hosts can do ${most}`, FATAL);
    }
  }
  // A permanent share has taken the place of that limit.
  const isReplaced = world.limits.some((each) => each.endsAt === Infinity && volumesOf(each).includes(OWN_LIMIT.id));
  if (!isReplaced && values.own[OWN_LIMIT.id][0].iops > OWN_LIMIT.iops)
    fault(world, "total", `the volume's own limit of ${OWN_LIMIT.iops} IOPS was loosened`, FATAL);
}

function checkNothingIsLeft(world, { own, groups }) {
  const { first, limits, requests } = world;
  const limited = new Set(limits.flatMap(volumesOf));
  if (limits.length === 0 && Object.values(requests).some(({ state }) => state === "applied")) exercise(world, "left");
  for (const id of Object.keys(own).filter((each) => !limited.has(Number(each))))
    if (!isDeepStrictEqual(own[id], first.own[id]))
      fault(world, "left", `volume ${id} has no limit in force, but has ${JSON.stringify(own[id])}`, FATAL);
  for (const group of groups.filter((each) => !first.groups.some((was) => isDeepStrictEqual(was, each))))
    if (group.id === 1 || group.members.length === 0 || group.members.some((id) => !limited.has(id)))
      fault(world, "left", `no limit in force explains ${JSON.stringify(group)}`, FATAL);
}

export function check(world, values) {
  checkTotals(world, values);
  checkNothingIsLeft(world, values);
}
