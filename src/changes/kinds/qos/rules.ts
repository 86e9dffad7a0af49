import { Refusal } from "../../../common/errors.js";
import { code, formatList, formatNumber } from "../../../common/text.js";
import { type Goal, type Settings, withGoal } from "../../settings.js";
import { QOS_KEYS, type QosKey } from "./attributes.js";

const UPPER: readonly QosKey[] = ["upper-iops", "upper-rate"];

/** Each alert time, with the settings that it needs at least one of. The array drops it when all of them are off. */
const ALERTS: readonly (readonly [QosKey, readonly QosKey[]])[] = [
  ["upper-alert", UPPER],
  ["lower-alert", ["lower-iops", "lower-rate"]],
  ["response-alert", ["priority"]],
];

const PAIRS: readonly (readonly [lower: QosKey, upper: QosKey])[] = [
  ["lower-iops", "upper-iops"],
  ["lower-rate", "upper-rate"],
];

function hasAny(settings: Settings, keys: readonly QosKey[]): boolean {
  return keys.some((key) => key in settings);
}

function apply(current: Settings, goal: Goal): Settings {
  const next = withGoal(current, goal);
  for (const [alert, limits] of ALERTS) {
    if (!(alert in goal) && hasAny(current, limits) && !hasAny(next, limits)) delete next[alert];
  }
  return next;
}

export function limitsNeededBy(setting: string): readonly string[] | undefined {
  return ALERTS.find(([alert]) => alert === setting)?.[1];
}

export function conflictInQos(settings: Settings): { settings: readonly [QosKey, QosKey]; rule: string } | undefined {
  for (const [lower, upper] of PAIRS) {
    const [low, high] = [Number(settings[lower] ?? 0), Number(settings[upper] ?? Number.POSITIVE_INFINITY)];
    if (low < high) continue;
    const rule = `${code(lower)} (${formatNumber(low)}) must stay below ${code(upper)} (${formatNumber(high)}).`;
    return { settings: [lower, upper], rule };
  }
  return undefined;
}

function refusalFor(next: Settings, goal: Goal): Refusal | undefined {
  const conflict = conflictInQos(next);
  if (conflict) {
    const [lower, upper] = conflict.settings;
    return new Refusal(`${conflict.rule} Set both in one request, or turn one \`off\`.`, lower in goal ? lower : upper);
  }
  for (const [alert, limits] of ALERTS) {
    if (goal[alert] && !hasAny(next, limits)) {
      const keys = limits.map((key) => code(`${key}=`));
      return new Refusal(`${code(alert)} has no effect by itself. Set ${formatList(keys, "or")} too.`, alert);
    }
  }
  return undefined;
}

export function applyQosGoal(current: Settings, goal: Goal): Settings {
  const next = apply(current, goal);
  const refusal = refusalFor(next, goal);
  if (refusal) throw refusal;
  return next;
}

/**
 * The array takes one attribute per job. Of the remaining writes, this picks one that is legal now and does not leave
 * a limited volume unlimited. It prefers a write that does not make the array drop an alert time.
 */
export function nextQosStep(current: Settings, wanted: Settings): Settings {
  const differing = QOS_KEYS.filter((key) => current[key] !== wanted[key]);
  // Alert times come last: one that the array drops with its limit then needs no write, and none is written twice.
  const limits = differing.filter((key) => !key.endsWith("-alert"));
  const remaining = limits.length > 0 ? limits : differing;
  const mustStayLimited = hasAny(current, UPPER) && hasAny(wanted, UPPER);
  const safe = remaining.flatMap((key) => {
    const goal = { [key]: wanted[key] ?? null };
    const next = apply(current, goal);
    return refusalFor(next, goal) || (mustStayLimited && !hasAny(next, UPPER)) ? [] : [next];
  });
  const keepsAlertTimes = (next: Settings): boolean =>
    ALERTS.every(([, keys]) => !hasAny(current, keys) || !hasAny(wanted, keys) || hasAny(next, keys));
  const next = safe.find(keepsAlertTimes) ?? safe[0];
  if (!next)
    throw new Refusal(
      "The array's rules allow no order of writes that leads to these settings. Use `qos clear` first, then set them.",
    );
  return next;
}

const CEILINGS: readonly string[] = ["upper-iops", "upper-rate"];
const FLOORS: readonly string[] = ["lower-iops", "lower-rate", "priority"];

/** An upper limit that is new or lower, or a lower limit or priority that is lower or gone. Alert times limit nothing. */
export function tightensQos(from: Settings, to: Settings): boolean {
  const none = Number.POSITIVE_INFINITY;
  return (
    CEILINGS.some((key) => Number(to[key] ?? none) < Number(from[key] ?? none)) ||
    FLOORS.some((key) => Number(to[key] ?? 0) < Number(from[key] ?? 0))
  );
}
