import { randomUUID } from "node:crypto";
import type { WebClient } from "@slack/web-api";
import type { Logger } from "pino";
import { Fault } from "../../common/errors.js";
import { formatList } from "../../common/text.js";
import { escalationStepsIn, type PagerDutyConfig, serviceIdOf } from "../../config/escalate.js";
import type { Config } from "../../config/schema.js";
import { HttpFailure } from "../../notify/http.js";
import { sendEvent } from "../../notify/pagerduty-events.js";
import { SlackDirectory } from "../../slack/user-directory.js";
import { hasRole } from "../../workflow/policy/roles.js";
import { check, type Finding } from "./finding.js";

const ABOUT: string = "policy.escalate";
const KEY_LENGTH: number = 32;

/** Whether the people whom the steps name can approve. `groups` has each user group's members. */
export async function* checkDmRecipients(
  config: Config,
  client: WebClient,
  groups: ReadonlyMap<string, string[]>,
  log: Logger,
): AsyncGenerator<Finding> {
  const directory = new SlackDirectory(client, config, log);
  for (const id of new Set(escalationStepsIn(config).flatMap(({ to }) => to ?? []))) {
    const users = id.startsWith("S") ? groups.get(id) : [id];
    // A group that can't be read has been reported already.
    if (!users) continue;
    const finding = await check(`${ABOUT} ${id}`, async () => {
      const unable: string[] = [];
      for (const user of users) if (!hasRole(await directory.recipient(user), "approver")) unable.push(user);
      if (users.length === 0)
        throw new Fault("config", "the user group is empty, so nobody gets a DM. Add its members.");
      if (unable.length === 0) return "gets a DM, and can approve";
      throw new Fault(
        "config",
        `${formatList(unable)} can't approve. Check the id, and list it under access.approvers.`,
      );
    });
    yield finding.ok ? finding : { ...finding, ok: true, isWarning: true };
  }
}

export async function* checkPagerDuty(config: Config): AsyncGenerator<Finding> {
  const services = escalationStepsIn(config).flatMap(({ pagerduty }) => pagerduty ?? []);
  for (const service of new Map(services.map((each) => [serviceIdOf(each), each])).values())
    yield await check(`${ABOUT} ${new URL(service.url).host}`, () => checkService(service));
}

/** PagerDuty ignores the end of an alert that it does not know, so this wakes nobody. */
async function checkService(service: PagerDutyConfig): Promise<string> {
  const keyAdvice = "Copy the integration key of an Events API v2 integration into routingKey";
  const { length } = service.routingKey;
  if (new URL(service.url).hostname.endsWith(".pagerduty.com") && length !== KEY_LENGTH)
    throw new Fault("config", `the routing key has ${length} characters instead of ${KEY_LENGTH}. ${keyAdvice}.`);
  try {
    await sendEvent(service, "resolve", `vsp-chatops/doctor/${randomUUID()}`);
    return "PagerDuty accepts events. Only a real page shows that the key wakes the right person";
  } catch (error) {
    if (!(error instanceof HttpFailure)) throw error;
    const advice = error.isTemporary
      ? "Check pagerduty.url, and pagerduty.proxy if this network needs one."
      : `${keyAdvice}, and check pagerduty.url.`;
    throw new Fault("config", `PagerDuty ${error.message}. ${advice}`);
  }
}
