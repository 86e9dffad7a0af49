export type Family = "5000" | "midrange" | "e-series" | "one" | "older" | "unknown";
export type Feature = "qos" | "qos-lower" | "qos-groups" | "class";

export interface Model {
  family: Family;
  features: ReadonlySet<Feature>;
  clprStepMb: number;
}

export const FEATURE_NAMES: Readonly<Record<Feature, string>> = {
  qos: "volume QoS",
  "qos-lower": "lower limits and priority",
  "qos-groups": "QoS groups",
  class: "cached capacity figures",
};

const FAMILIES: readonly (readonly [RegExp, Family])[] = [
  [/VSP\s*5\d00/i, "5000"],
  [/VSP\s*[GF](130|150|350|370|700|900)\b/i, "midrange"],
  [/VSP\s*E\d/i, "e-series"],
  [/VSP\s*One/i, "one"],
  [/VSP\s*[GFN](200|400|600|800|1000|1500)\b|HUS\s*VM|^VSP$/i, "older"],
];

/** A model newer than this table is offered all it is likely to have; the array has the last word. */
const FEATURES: Readonly<Record<Family, readonly Feature[]>> = {
  "5000": ["qos", "class"],
  midrange: ["qos", "qos-lower"],
  "e-series": ["qos", "qos-lower"],
  one: ["qos", "qos-lower"],
  older: [],
  unknown: ["qos", "qos-lower"],
};

export function modelOf(name: string): Model {
  const family = FAMILIES.find(([pattern]) => pattern.test(name))?.[1] ?? "unknown";
  // The G130 shares the family's server, but no source lists it for QoS.
  const features = /G130\b/i.test(name) ? [] : FEATURES[family];
  return { family, features: new Set(features), clprStepMb: family === "5000" ? 4096 : 2048 };
}
