import { Refusal } from "../../common/errors.js";
import { formatDuration, HOUR, MINUTE, SECOND } from "../../common/time.js";
import { type EscalationStep, serviceIdOf } from "../../config/escalate.js";
import { requireAllowed } from "../policy/permissions.js";
import type { Person } from "../policy/roles.js";
import type { Event } from "../request/events.js";
import { tokenOf } from "../request/identity.js";
import { isPaused, type Request, type Transition } from "../request/request.js";
import { withDms } from "./direct-messages.js";
import type { TimedStep } from "./escalation-record.js";

/** A change that starts later than this can wait, so nobody is paged for it yet. */
const PAGE_BEFORE_START_MS: number = HOUR;
const NUDGE_EVERY_MS: number = 5 * MINUTE;

/** Times the policy's steps for a new plan. `startsAt` is the earliest time at which the change may run. */
export function timeSteps(
  steps: readonly EscalationStep[],
  now: number,
  startsAt: number = now,
): TimedStep[] | undefined {
  const pagesFrom = Math.max(now, startsAt - PAGE_BEFORE_START_MS);
  const timed = steps.flatMap(({ after, to, pagerduty }): TimedStep[] => {
    // Later pages keep their order. One that the wait would push past the start is sent at its usual time or at `pagesFrom`.
    const pageAt = pagesFrom + after < startsAt ? pagesFrom + after : Math.max(now + after, pagesFrom);
    return [
      ...(to ? [{ at: now + after, to }] : []),
      ...(pagerduty ? [{ at: pageAt, service: serviceIdOf(pagerduty) }] : []),
    ];
  });
  return timed.length > 0 ? timed : undefined;
}

function needsApprovals(request: Request): boolean {
  return request.state === "pending" && request.quorum > 0 && !isPaused(request);
}

function stepsLeft(request: Request): TimedStep[] {
  return needsApprovals(request) ? (request.escalation ?? []).filter(({ done }) => !done) : [];
}

/** Infinity if no step is left. */
export function nextStepAt(request: Request): number {
  return Math.min(...stepsLeft(request).map(({ at }) => at));
}

/** The policy has a page, but the request expires before its time comes. */
export function expiresUnpaged(request: Request): boolean {
  const pages = stepsLeft(request).filter(({ service }) => service);
  return pages.length > 0 && pages.every(({ at }) => at >= request.expiresAt);
}

/** Takes every step that is due. They are marked as done in the same write that queues their messages. */
export function escalate(request: Request, now: number): Transition | undefined {
  const due = stepsLeft(request).filter(({ at }) => at <= now);
  if (due.length === 0) return undefined;
  const { id, revision, notified } = request;
  const open = notified?.openPages ?? [];
  const pages = [...new Set(due.flatMap(({ service }) => service ?? []))]
    .filter((service) => !open.some((page) => page.service === service))
    .map((service) => ({ service, dedupKey: `vsp-chatops/${id}/${tokenOf(request)}/${revision}` }));
  const to = due.flatMap((step) => step.to ?? []);
  const next: Request = {
    ...request,
    escalation: request.escalation?.map((step) => (due.includes(step) ? { ...step, done: true } : step)),
    notified: { ...notified, openPages: [...open, ...pages] },
  };
  const paged: Event = {
    type: "paged",
    text: `${id} still needs approval, so I am paging through PagerDuty.`,
    data: { pages },
  };
  const messaged: Event = { type: "escalated", text: `${id} needs approval, so I am sending DMs.` };
  return withDms(
    { request: next, events: [...(pages.length > 0 ? [paged] : []), ...(to.length > 0 ? [messaged] : [])] },
    to,
  );
}

/**
 * Ends the request's pages once nobody needs waking.
 * A new plan keeps a page open, unless the change has moved to a distant time.
 */
export function resolvePages(request: Request, now: number): Transition | undefined {
  const pages = request.notified?.openPages ?? [];
  const isDistant = (request.schedule.startWindow?.from ?? now) > now + PAGE_BEFORE_START_MS;
  if (pages.length === 0 || (needsApprovals(request) && !isDistant)) return undefined;
  return {
    request: { ...request, notified: { ...request.notified, openPages: undefined } },
    events: [{ type: "page_resolved", text: `I am resolving the page for ${request.id}.`, data: { pages } }],
  };
}

/** Everyone whom a step names, whether or not that step has been taken. */
export function nudgeRecipients(request: Request): string[] {
  return needsApprovals(request) ? (request.escalation ?? []).flatMap(({ to }) => to ?? []) : [];
}

/** Sends the DMs of all steps now. It pages nobody, and the steps keep their times. */
export function nudge(request: Request, person: Person, now: number): Transition {
  const { id, notified } = request;
  requireAllowed(person, "nudge", request);
  const to = nudgeRecipients(request);
  if (to.length === 0)
    throw new Refusal(`The policy names nobody to send a DM to about ${id}. Mention an approver in its thread.`);
  const waitMs = notified?.nudgedAt === undefined ? 0 : notified.nudgedAt + NUDGE_EVERY_MS - now;
  if (waitMs > 0)
    throw new Refusal(
      `You can nudge once in five minutes. Try ${id} again in ${formatDuration(Math.max(waitMs, SECOND))}.`,
    );
  const event: Event = { type: "nudged", by: person.id, text: `Nudged the approvers of ${id} by DM.` };
  return withDms({ request: { ...request, notified: { ...notified, nudgedAt: now } }, events: [event] }, to);
}
