import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { formatList } from "../../common/text.js";
import { formatDuration } from "../../common/time.js";
import { type Policy, policyFor } from "../../config/policy.js";
import type { Config } from "../../config/schema.js";
import type { Event } from "../request/events.js";

const keysSchema = z.record(z.string(), z.json());

/** The roles and the policy in force, defaults included. `arrays` has only the arrays with a policy of their own. */
export const policyRecordSchema = z.object({
  access: keysSchema,
  policy: keysSchema,
  arrays: z.record(z.string(), keysSchema),
});
export type PolicyRecord = z.infer<typeof policyRecordSchema>;

export function policyRecordOf(config: Config): PolicyRecord {
  // The order in which a role lists its people means nothing.
  const access = Object.entries(config.access).map(([role, ids]) => [role, ids === "everyone" ? ids : ids.toSorted()]);
  const arrays = config.arrays.flatMap(({ name, policy }) =>
    policy ? [[name, asWritten(policyFor(config, name))]] : [],
  );
  const general = asWritten(policyFor({ policy: config.policy, arrays: [] }, ""));
  const record = { access: Object.fromEntries(access), policy: general, arrays: Object.fromEntries(arrays) };
  // The round trip removes undefined values, so that it compares equal to its stored copy.
  return policyRecordSchema.parse(JSON.parse(JSON.stringify(record)));
}

/** Gives values in the units of the config file. Of a pager it keeps only the host, which leaves out its key and its proxy. */
function asWritten(policy: Policy): object {
  const { expireAfter, grace, highRiskCutOver, escalate, emergency, windows } = policy;
  return {
    ...policy,
    expireAfter: formatDuration(expireAfter),
    grace: formatDuration(grace),
    highRiskCutOver: highRiskCutOver === "off" ? "off" : `${highRiskCutOver}%`,
    escalate: escalate.map(({ after, to, pagerduty }) => ({
      after: after === 0 ? "0s" : formatDuration(after),
      to,
      pagerduty: pagerduty && { host: new URL(pagerduty.url).host },
    })),
    emergency: emergency && { ...emergency, maxFor: formatDuration(emergency.maxFor) },
    windows: windows.map((window) => ({ ...window, from: timeOfDay(window.from), to: timeOfDay(window.to) })),
  };
}

function timeOfDay(minutes: number): string {
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

/** Undefined if nothing has changed. */
export function policyEvent(before: PolicyRecord | undefined, now: PolicyRecord): Event | undefined {
  if (!before)
    return { type: "policy", text: "The bot started, and recorded its policy and its roles.", data: { ...now } };
  const changed = (["access", "policy", "arrays"] as const).flatMap((part) =>
    Object.keys({ ...before[part], ...now[part] })
      .filter((key) => !isDeepStrictEqual(before[part][key], now[part][key]))
      .map((key) => `${part}.${key}`),
  );
  if (changed.length === 0) return undefined;
  const names = changed.map((key) => key.replace(/^arrays\./, "the policy of "));
  return { type: "policy", text: `The bot started with a change to ${formatList(names)}.`, data: { ...now, changed } };
}
