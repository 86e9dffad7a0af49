import { Refusal } from "../../../common/errors.js";
import { code, formatList, formatNumber } from "../../../common/text.js";
import { type Goal, type Settings, withGoal } from "../../settings.js";
import { QOS_KEYS, type QosKey } from "./attributes.js";

const UPPER: readonly QosKey[] = ["upper-iops", "upper-rate"];

/** Each alert time, with the settings of which it needs one. The array drops it with the last of them. */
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

function objectionTo(next: Settings, goal: Goal): Refusal | undefined {
  for (const [lower, upper] of PAIRS) {
    const [low, high] = [Number(next[lower] ?? 0), Number(next[upper] ?? Number.POSITIVE_INFINITY)];
    if (low >= high) {
      return new Refusal(
        `${code(lower)} (${formatNumber(low)}) must stay below ${code(upper)} (${formatNumber(high)}). ` +
          "Change both in one command, or turn one `off`.",
        lower in goal ? lower : upper,
      );
    }
  }
  for (const [alert, limits] of ALERTS) {
    if (goal[alert] && !hasAny(next, limits)) {
      const keys = limits.map((key) => code(`${key}=`));
      return new Refusal(`${code(alert)} needs something to watch. Set ${formatList(keys, "or")} too.`, alert);
    }
  }
  return undefined;
}

export function resolveQos(current: Settings, goal: Goal): Settings {
  const next = apply(current, goal);
  const objection = objectionTo(next, goal);
  if (objection) throw objection;
  return next;
}

/**
 * The array takes one attribute a job. Of the writes still owed, this picks one that is legal now and does not leave
 * a limited volume unlimited; if it can, one that also costs no alert time that would have to be written again.
 */
export function nextQos(current: Settings, wanted: Settings): Settings {
  const differing = QOS_KEYS.filter((key) => current[key] !== wanted[key]);
  // Alert times come last: one that falls with its limit then costs no write, and none is written twice.
  const limits = differing.filter((key) => !key.endsWith("-alert"));
  const owed = limits.length > 0 ? limits : differing;
  const mustStayLimited = hasAny(current, UPPER) && hasAny(wanted, UPPER);
  const safe = owed.flatMap((key) => {
    const goal = { [key]: wanted[key] ?? null };
    const next = apply(current, goal);
    return objectionTo(next, goal) || (mustStayLimited && !hasAny(next, UPPER)) ? [] : [next];
  });
  const keepsGuards = (next: Settings): boolean =>
    ALERTS.every(([, keys]) => !hasAny(current, keys) || !hasAny(wanted, keys) || hasAny(next, keys));
  const next = safe.find(keepsGuards) ?? safe[0];
  if (!next) throw new Refusal("The array's rules allow no way from the volume's settings to these.");
  return next;
}
