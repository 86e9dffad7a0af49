export type Family = "5000" | "midrange" | "e-series" | "one" | "older" | "unknown";
export type Feature = "qos" | "qos-lower" | "qos-groups" | "class";

export interface Model {
  family: Family;
  /** What the model can have. Whether its firmware has QoS is asked of the array. */
  features: ReadonlySet<Feature>;
  /** The first firmware with QoS, where that is known. */
  qosFirmware: string | undefined;
  clprStepMb: number;
}

export const FEATURE_NAMES: Readonly<Record<Feature, string>> = {
  qos: "volume QoS",
  "qos-lower": "lower limits and priority",
  "qos-groups": "QoS groups",
  class: "cached capacity data",
};

const FAMILIES: readonly (readonly [RegExp, Family])[] = [
  [/VSP\s*5\d00/i, "5000"],
  [/VSP\s*[GF](130|150|350|370|700|900)\b/i, "midrange"],
  [/VSP\s*E\d/i, "e-series"],
  [/VSP\s*One/i, "one"],
  [/VSP\s*[GFN](200|400|600|800|1000|1500)\b|HUS\s*VM|^VSP$/i, "older"],
];

/** A model newer than this table is offered the features it probably has. The array refuses any that it lacks. */
const FEATURES: Readonly<Record<Family, readonly Feature[]>> = {
  "5000": ["qos", "class"],
  midrange: ["qos", "qos-lower"],
  "e-series": ["qos", "qos-lower"],
  one: ["qos", "qos-lower"],
  older: [],
  unknown: ["qos", "qos-lower"],
};

const QOS_FIRMWARE: readonly (readonly [RegExp, string])[] = [
  [/VSP\s*5\d00/i, "90-04-01"],
  [/VSP\s*[GF](350|370|700|900)\b/i, "88-06-01"],
  [/VSP\s*E[57]90/i, "93-03-22"],
  [/VSP\s*E990/i, "93-01-01"],
  [/VSP\s*One\s*B2\d/i, "A3-04-20"],
];

const HIGH_END: RegExp = /VSP\s*(5\d00|One\s*B85|G1000|[GF]1500)/i;

export function modelOf(name: string): Model {
  const family = FAMILIES.find(([pattern]) => pattern.test(name))?.[1] ?? "unknown";
  return {
    family,
    features: new Set(FEATURES[family]),
    qosFirmware: QOS_FIRMWARE.find(([pattern]) => pattern.test(name))?.[1],
    clprStepMb: HIGH_END.test(name) ? 4096 : 2048,
  };
}
