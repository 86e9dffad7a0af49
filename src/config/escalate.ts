import { z } from "zod";
import { digestOf } from "../common/json.js";
import { DURATION_FORMS, parseDuration } from "../common/time.js";
import { memberId, proxyUrl, url } from "./values.js";

const delayError: string = `must be 0s, or a duration ${DURATION_FORMS}`;

/** Gives milliseconds. */
const delay = z
  .union([z.literal(0), z.string()], { error: delayError })
  .transform((value) => (/^0[smhd]?$/.test(String(value)) ? 0 : parseDuration(String(value))))
  .pipe(z.number({ error: delayError }));

const pagerDutySchema = z.strictObject({
  routingKey: z
    .string()
    .trim()
    .min(1, "must not be empty")
    .describe("The integration key of an Events API v2 integration"),
  url: url(/^https?$/, "https://events.eu.pagerduty.com/v2/enqueue")
    .refine((value) => !URL.parse(value)?.username && !URL.parse(value)?.password, "must not hold a user or a password")
    .default("https://events.pagerduty.com/v2/enqueue")
    .describe("Where events are sent. Set it for another region, or for a compatible service"),
  proxy: proxyUrl.optional().describe("The proxy for PagerDuty. If left out, the bot connects directly"),
});
export type PagerDutyConfig = z.output<typeof pagerDutySchema>;

export const escalationStepSchema = z
  .strictObject({
    after: delay.describe("How long after the request this step is taken"),
    to: z
      .array(memberId, { error: "must be a list of Slack ids, such as [U0123ABCD]" })
      .min(1, "must list at least one user or user group")
      .optional()
      .describe("The users and user groups who get a DM"),
    pagerduty: pagerDutySchema.optional(),
  })
  .refine(({ to, pagerduty }) => to || pagerduty, "needs `to` or `pagerduty`, or it reaches nobody");
export type EscalationStep = z.output<typeof escalationStepSchema>;

/** Names a PagerDuty service in Redis. The routing key is long and random, so it can't be worked out from this. */
export function serviceIdOf({ routingKey, url: address }: PagerDutyConfig): string {
  return digestOf([address, routingKey]).slice(0, 12);
}

interface WithSteps<Step> {
  policy?: { escalate?: Step[] };
}

/** The steps of the general policy, and of every array's own. */
export function escalationStepsIn<Step>(config: WithSteps<Step> & { arrays?: WithSteps<Step>[] }): Step[] {
  return [config, ...(config.arrays ?? [])].flatMap(({ policy }) => policy?.escalate ?? []);
}
