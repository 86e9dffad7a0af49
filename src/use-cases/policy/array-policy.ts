import { stricterEmergency } from "../../config/emergency.js";
import { type Policy, policyFor } from "../../config/policy.js";
import { stricterTicket } from "../../config/ticket.js";
import type { Services } from "../services.js";

/** The policy of the array with this key. If it is configured under several names, the stricter rules apply. */
export function arrayPolicy({ config, store: { arrays } }: Pick<Services, "config" | "store">, key: string): Policy {
  const [first = arrays.nameOf(key), ...others] = arrays.configuredAs(key).map(({ name }) => name);
  return others.map((name) => policyFor(config, name)).reduce(stricter, policyFor(config, first));
}

function stricter(a: Policy, b: Policy): Policy {
  const { windows, windowFor } = b.windowFor.length > a.windowFor.length ? b : a;
  const cutsOver = [a.highRiskCutOver, b.highRiskCutOver].filter((percent) => typeof percent === "number");
  return {
    ...a,
    windows,
    windowFor,
    escalate: a.escalate.length > 0 ? a.escalate : b.escalate,
    emergency: stricterEmergency(a.emergency, b.emergency),
    ticket: stricterTicket(a.ticket, b.ticket),
    highRiskOver: Math.min(a.highRiskOver, b.highRiskOver),
    highRiskCutOver: cutsOver.length > 0 ? Math.min(...cutsOver) : "off",
    protected: [...new Set([...a.protected, ...b.protected])],
    approvals: { low: Math.max(a.approvals.low, b.approvals.low), high: Math.max(a.approvals.high, b.approvals.high) },
  };
}
