import { describePlan } from "../changes/describe-plan.js";
import { shorten } from "../common/text.js";
import { formatDuration, formatTime } from "../common/time.js";
import type { PagerDutyConfig } from "../config/escalate.js";
import type { Request } from "../workflow/request/request.js";
import { postJson } from "./http.js";

/** PagerDuty allows a summary of 1,024 characters, and the rest of the sentence needs some of them. */
const PLAN_LENGTH: number = 400;

export function sendEvent(
  service: PagerDutyConfig,
  action: "trigger" | "resolve",
  dedupKey: string,
  details: object = {},
): Promise<void> {
  const event = { routing_key: service.routingKey, event_action: action, dedup_key: dedupKey, ...details };
  return postJson(service, JSON.stringify(event));
}

/** The part of an Events API v2 trigger that describes the request. `cardUrl` is absent if Slack gave no link. */
export function triggerDetails(request: Request, cardUrl: string | undefined): object {
  const { id, array, arrayName = array, plan, reason, requester, approvals, quorum, expiresAt, temporary } = request;
  const change = shorten(describePlan(plan, 1).replaceAll("`", ""), PLAN_LENGTH);
  return {
    client: "vsp-chatops",
    links: cardUrl ? [{ href: cardUrl, text: `Open ${id} in Slack` }] : [],
    payload: {
      summary: `${id} needs approval in Slack, on ${arrayName}: ${change}`,
      source: arrayName,
      // A service that sets urgency by severity wakes nobody for anything below `error`.
      severity: "critical",
      custom_details: {
        reason,
        requester,
        approvals: `${approvals.length} of ${quorum}`,
        expires: formatTime(expiresAt),
        ...(temporary && { lasts: formatDuration(temporary.forMs) }),
      },
    },
  };
}
