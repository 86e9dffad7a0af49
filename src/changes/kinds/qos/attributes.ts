import type { Feature } from "../../../array/models.js";
import { formatNumber } from "../../../common/text.js";
import { type AmountOptions, amountField, IOPS, PLAIN, RATE, SECONDS, type Unit } from "../../arguments/amounts.js";
import type { Field } from "../../arguments/command.js";
import type { Description } from "../../kind.js";
import type { Value } from "../../settings.js";

interface Attribute extends AmountOptions {
  /** The REST API's name for it. */
  api: string;
  measure: Unit;
  needs: Feature;
}

export const MAX_IOPS: number = 2_147_483_647;
const rate = { measure: RATE, min: 1, max: 2_097_151 };
const unlimited = { words: { unlimited: 0, "no limit": 0, nolimit: 0, "no-limit": 0 } };
const alert = { measure: SECONDS, min: 1, max: 600, rare: true };

/** A volume's eight QoS settings, under the keys that people type. */
export const ATTRIBUTES = {
  "upper-iops": {
    api: "upperIops",
    label: "Upper IOPS",
    explanation: "The most reads and writes a second. The array delays the rest.",
    measure: IOPS,
    min: 100,
    max: MAX_IOPS,
    ...unlimited,
    needs: "qos",
  },
  "upper-rate": {
    api: "upperTransferRate",
    label: "Upper rate",
    explanation: "The most data a second. Use it for large transfers, such as a backup.",
    ...rate,
    ...unlimited,
    needs: "qos",
  },
  "upper-alert": {
    api: "upperAlertAllowableTime",
    label: "Upper alert time",
    explanation: "The array raises an alert when the load stays at an upper limit for this long.",
    ...alert,
    needs: "qos",
  },
  "lower-iops": {
    api: "lowerIops",
    label: "Lower IOPS",
    explanation: "The reads and writes a second that the array tries to give the volume, even when it is busy.",
    rare: true,
    measure: IOPS,
    min: 10,
    max: MAX_IOPS,
    needs: "qos-lower",
  },
  "lower-rate": {
    api: "lowerTransferRate",
    label: "Lower rate",
    explanation: "The data a second that the array tries to give the volume, even when it is busy.",
    rare: true,
    ...rate,
    needs: "qos-lower",
  },
  "lower-alert": {
    api: "lowerAlertAllowableTime",
    label: "Lower alert time",
    explanation: "The array raises an alert when the volume stays below a lower limit for this long.",
    ...alert,
    needs: "qos-lower",
  },
  priority: {
    api: "responsePriority",
    label: "Priority",
    explanation: "The array aims at a shorter response time for a volume with a higher priority.",
    rare: true,
    measure: PLAIN,
    min: 1,
    max: 3,
    needs: "qos-lower",
    words: { lowest: 1, low: 1, medium: 2, med: 2, middle: 2, mid: 2, high: 3, highest: 3 },
    note: "3 is the highest. `low`, `medium` and `high` work too.",
  },
  "response-alert": {
    api: "responseAlertAllowableTime",
    label: "Response alert time",
    explanation: "The array raises an alert when the volume misses the response time of its priority for this long.",
    ...alert,
    needs: "qos-lower",
  },
} as const satisfies Record<string, Attribute>;

export type QosKey = keyof typeof ATTRIBUTES;
export const QOS_KEYS: readonly QosKey[] = Object.keys(ATTRIBUTES) as QosKey[];

export function qosFields<K extends QosKey>(keys: readonly K[]): Record<K, Field<number>> {
  const entries = keys.map((key) => {
    const { api, ...options } = ATTRIBUTES[key];
    return [key, amountField({ ...options, aliases: [api, key.replace("-rate", "-mbps")], canBeOff: true })];
  });
  return Object.fromEntries(entries);
}

const RANKS: Readonly<Record<Value, string>> = { 1: " (lowest)", 3: " (highest)" };

export function describeQos(setting: string, value: Value | undefined): Description {
  const { label, measure } = ATTRIBUTES[setting as QosKey];
  if (value === undefined) return { label, text: "off" };
  if (setting === "upper-iops" && value === MAX_IOPS)
    return { label, text: `${formatNumber(value)} (only measures, limits nothing)` };
  const rank = setting === "priority" ? RANKS[value] : undefined;
  return { label, text: formatNumber(Number(value)) + (rank ?? ""), unit: measure.unit };
}
