import { describePlan } from "../../changes/describe-plan.js";
import { writesNothing } from "../../changes/plan.js";
import { differences } from "../../changes/settings.js";
import { digestOf } from "../../common/json.js";
import { formatTime } from "../../common/time.js";
import type { Account } from "../account/account.js";
import { planEnd } from "../account/plan-end.js";
import { auditData, MAX_OBJECTS_IN_TEXT } from "../approval/proposal.js";
import type { PeriodToStart } from "../recurring/series.js";
import type { Event } from "../request/events.js";
import { newToken } from "../request/identity.js";
import type { Period, Request, RequestBase, Revert, Series, Transition } from "../request/request.js";

// The requests that the bot makes by itself. They need no approval, because the request that they come from has one.
// A worker plans them again against the live array.

type OwnFields = Pick<RequestBase, "expiresAt" | "reason" | "command" | "commandName" | "schedule" | "plan" | "risk">;

function approvedRequest(
  id: string,
  { array, requester, names, ticket, ticketUrl }: Request,
  own: OwnFields,
  now: number,
): RequestBase {
  return {
    format: 1,
    id,
    token: newToken(),
    revision: 0,
    state: "approved",
    createdAt: now,
    array,
    requester,
    names,
    ticket,
    ticketUrl,
    recovery: {},
    planId: digestOf(own.plan),
    quorum: 0,
    approvals: [],
    ...own,
  };
}

function requested(request: Request, data: Event["data"]): Transition {
  const { reason, plan } = request;
  return { request, events: [{ type: "requested", reason, text: describePlan(plan, MAX_OBJECTS_IN_TEXT), data }] };
}

/** `accounts` are its objects as last known. */
export function proposeRevert(
  id: string,
  change: Request,
  now: number,
  accounts?: ReadonlyMap<string, Account>,
): Transition {
  const { id: of, plan: applied, victim, emergency, partOf } = change;
  const items = applied.items.map((item) => {
    const [{ subject }, account] = [item, accounts?.get(item.subject.key)];
    const planned = account && planEnd(account, of, subject, { subject, settings: account.settings });
    const isKnown = planned && !planned.problem && !item.unreadable;
    return isKnown ? planned.item : { ...item, goal: {}, before: item.after, after: item.before };
  });
  const plan = { kind: applied.kind, items, warnings: [], hosts: applied.hosts };
  const changeOnlyLiftedLimits =
    applied.items.every(({ before, after }) => differences(before, after).every((name) => !(name in after))) &&
    !writesNothing(applied);
  const reason = emergency?.liftedBy
    ? `${of} was an emergency change, and has been lifted.`
    : victim?.liftedEarly
      ? `${of} did not help its victim, so it ends early.`
      : partOf
        ? `${of} was a period of ${partOf}, and has ended.`
        : `${of} was temporary, and its time has ended.`;
  const own: OwnFields = {
    expiresAt: now,
    reason,
    command: `undo ${of}`,
    commandName: "undo",
    schedule: {},
    plan,
    risk: { level: "low", reasons: [] },
  };
  const origin = { type: "revert", of, changeOnlyLiftedLimits } as const;
  const request: Revert = { ...approvedRequest(id, change, own, now), type: "revert", origin, partOf };
  return requested(request, auditData(request));
}

export function proposePeriod(
  id: string,
  series: Series,
  { period, startWindow }: PeriodToStart,
  now: number,
): Transition {
  const { id: of, reason, command, commandName, plan, risk, ticket } = series;
  const own: OwnFields = {
    expiresAt: period.until,
    reason,
    command,
    commandName,
    schedule: { startWindow },
    plan: { kind: plan.kind, items: plan.items, warnings: [], total: plan.total, hosts: plan.hosts },
    risk,
  };
  const request: Period = {
    ...approvedRequest(id, series, own, now),
    type: "period",
    origin: { type: "period", of },
    partOf: of,
    period,
    temporary: { forMs: period.until - period.from },
  };
  const times = { from: formatTime(period.from), until: formatTime(period.until) };
  const data = {
    command,
    planId: request.planId,
    risk: risk.level,
    quorum: 0,
    type: "period",
    of,
    ...times,
    ...(ticket && { ticket }),
  };
  return requested(request, data);
}
