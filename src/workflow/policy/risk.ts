import { kindNamed } from "../../changes/kinds/index.js";
import { type Plan, type Subject, sizeOf, subjectsOf, type VolumeIdentity } from "../../changes/plan.js";
import { Refusal } from "../../common/errors.js";
import { code, formatCount, formatList } from "../../common/text.js";
import { formatTime } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import type { Policy } from "../../config/policy.js";
import { protects } from "../../config/protected.js";
import type { Risk } from "../request/request.js";
import { type TimeRange, windowAt } from "../time/calendar.js";

/** A policy, with what the array says now about its protected hosts and naa ids. */
export interface LivePolicy extends Policy {
  protectedIds?: ReadonlySet<number>;
  /** The protected hosts and naa ids that could not be read. Any volume may belong to them. */
  unread?: readonly string[];
  /** The plan's objects, read again at approval. Both their planned and their current labels and members count. */
  subjectsNow?: readonly Subject[];
  /** Why `highRiskCutOver` applies to the plan, judged from the load. */
  deepCuts?: readonly string[];
  /** The high-risk temporary changes that the plan would end on some setting. */
  endsHighRisk?: readonly string[];
}

export function assessRisk(plan: Plan, policy: LivePolicy): Risk {
  const { unread = [], subjectsNow = [], deepCuts = [], endsHighRisk = [] } = policy;
  const subjects = [...subjectsOf(plan), ...subjectsNow];
  const size = sizeOf(plan, subjects);
  const protectedVolumes = protectedNamesIn(subjects, policy);
  const reasons = [
    kindNamed(plan.kind).isDisruptive && "it changes cache or processors",
    size > policy.highRiskOver && `it touches ${formatCount(size, "object")}`,
    protectedVolumes.length > 0 && `it touches protected ${formatList(protectedVolumes, "and", 3)}`,
    unread.length > 0 &&
      `the array did not say which volumes are protected by ${formatList(unread.map(code), "and", 3)}`,
    ...deepCuts,
  ].filter((reason) => reason !== false);
  // What took less approval must not remove what took more.
  if (reasons.length === 0 && endsHighRisk.length > 0 && policy.approvals.high > policy.approvals.low)
    reasons.push(`it replaces values of high-risk ${formatList(endsHighRisk, "and", 3)}`);
  return { level: reasons.length > 0 ? "high" : "low", reasons };
}

export function protectedVolumesIn(subjects: readonly Subject[], policy: LivePolicy): VolumeIdentity[] {
  const entries = policy.protected.map(protects);
  return subjects
    .flatMap(({ volumes }) => volumes)
    .filter((volume) => policy.protectedIds?.has(volume.id) || entries.some((names) => names(volume)));
}

export function protectedNamesIn(subjects: readonly Subject[], policy: LivePolicy): string[] {
  const names = protectedVolumesIn(subjects, policy).map(({ id, label }) => code(label || formatVolumeId(id)));
  return [...new Set(names)];
}

/** When a change may start, given its `at=` and any window that its risk needs. Undefined means at any time. */
export function startWindowFor(
  at: number | undefined,
  { level }: Risk,
  policy: Policy,
  now: number,
): TimeRange | undefined {
  const wanted = at === undefined ? undefined : { from: at, until: at + policy.grace };
  if (!policy.windowFor.includes(level)) return wanted;
  const window = windowAt(policy.windows, at ?? now);
  if (!window)
    throw new Refusal(
      `A ${level}-risk change needs a maintenance window, and none is due to open. Ask an admin to run \`vsp-chatops doctor\`.`,
    );
  if (!wanted) return window;
  if (window.from <= wanted.from) return { from: wanted.from, until: Math.min(wanted.until, window.until) };
  throw new Refusal(
    `A ${level}-risk change needs a maintenance window, and ${formatTime(wanted.from)} is not in one. The next window runs from ` +
      `${formatTime(window.from)} to ${formatTime(window.until)}. Give a time in that window, or leave out \`at=\`.`,
    "at",
  );
}
