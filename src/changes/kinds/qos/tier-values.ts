import type { Feature } from "../../../array/models.js";
import { Refusal } from "../../../common/errors.js";
import { code, formatList, formatNumber } from "../../../common/text.js";
import { NO_TIER, type Tier, type Tiers } from "../../../config/tiers.js";
import type { Field, Suggestion } from "../../arguments/command.js";
import type { Settings } from "../../settings.js";
import { ATTRIBUTES, describeQos, QOS_KEYS, type QosKey } from "./attributes.js";

/** A block is 512 bytes, and a TB is 1,024 GB. */
const BLOCKS_PER_TB: number = 2 ** 31;

/** The keys of a tier that give each setting. */
const SOURCES: Readonly<Record<QosKey, { fixed: keyof Tier; perTB?: keyof Tier }>> = {
  "upper-iops": { fixed: "upperIops", perTB: "upperIopsPerTB" },
  "upper-rate": { fixed: "upperRate", perTB: "upperRatePerTB" },
  "upper-alert": { fixed: "upperAlert" },
  "lower-iops": { fixed: "lowerIops", perTB: "lowerIopsPerTB" },
  "lower-rate": { fixed: "lowerRate", perTB: "lowerRatePerTB" },
  "lower-alert": { fixed: "lowerAlert" },
  priority: { fixed: "priority" },
  "response-alert": { fixed: "responseAlert" },
};

/** The names come from the config, so they are checked when the change is planned. */
export const tierField: Field<string> = {
  label: "Tier",
  placeholder: "TIER",
  hint: "A named set of values, or `off` to take the volume out of its tier. A value that you give yourself replaces the tier's.",
  parse: (text: string): string => text,
};

export function tierChoices(tiers: Tiers): Suggestion[] {
  const choices = Object.entries(tiers).map(([name, tier]) => ({
    value: name,
    label: `${name}: ${describeTier(tier)}`,
  }));
  return choices.length > 0
    ? [...choices, { value: "off", label: "off: Leave the tier, and turn off its values" }]
    : [];
}

export interface NamedTier {
  name: string;
  tier: Tier;
}

export function findTier(tiers: Tiers, wanted: string): NamedTier | undefined {
  const found = Object.entries(tiers).find(([name]) => name.toLowerCase() === wanted.toLowerCase());
  return found && { name: found[0], tier: found[1] };
}

/** Gives undefined for `off`. Throws a Refusal that lists the tiers. */
export function requireTier(tiers: Tiers, wanted: string): NamedTier | undefined {
  const found = findTier(tiers, wanted);
  if (found || NO_TIER.test(wanted)) return found;
  const names = Object.keys(tiers).map(code);
  const advice = names.length > 0 ? `Give ${formatList(names, "or")}.` : "An admin can add tiers to the config.";
  throw new Refusal(`There is no tier ${code(wanted)}. ${advice}`, "tier");
}

function perTBOf(tier: Tier, key: QosKey): number | undefined {
  const { perTB } = SOURCES[key];
  return perTB && tier[perTB];
}

export function dependsOnSize(tier: Tier): boolean {
  return QOS_KEYS.some((key) => perTBOf(tier, key));
}

function clamp(value: number, min: number = 0, max: number = Number.POSITIVE_INFINITY): number {
  return Math.min(Math.max(value, min), max);
}

/** The values that a tier gives a volume of this size, within the array's ranges and without what the model lacks. */
export function tierValues(tier: Tier, blocks: number, features?: ReadonlySet<Feature>): Settings {
  const values: Record<string, number> = {};
  for (const key of QOS_KEYS) {
    const { min, max, needs } = ATTRIBUTES[key];
    const perTB = perTBOf(tier, key);
    const value = perTB ? Math.round((perTB * blocks) / BLOCKS_PER_TB) : tier[SOURCES[key].fixed];
    if (value === undefined || features?.has(needs) === false) continue;
    values[key] = clamp(key === "upper-iops" ? clamp(value, tier.minIops, tier.maxIops) : value, min, max);
  }
  // The array wants each lower limit below its upper one. The limit that depends on the size gives way.
  for (const unit of ["iops", "rate"] as const) {
    const [lower, upper] = [`lower-${unit}`, `upper-${unit}`] as const;
    const [low, high] = [values[lower], values[upper]];
    if (low === undefined || high === undefined || low < high) continue;
    if (perTBOf(tier, lower) && high > ATTRIBUTES[lower].min) values[lower] = high - 1;
    else values[upper] = low + 1;
  }
  return values;
}

/** Such as "Upper IOPS 12,288 per TB (at least 1,000) and Priority 3 (highest)". */
export function describeTier(tier: Tier): string {
  const bounds = [
    tier.minIops && `at least ${formatNumber(tier.minIops)}`,
    tier.maxIops && `at most ${formatNumber(tier.maxIops)}`,
  ].filter(Boolean);
  const parts = QOS_KEYS.flatMap((key) => {
    const perTB = perTBOf(tier, key);
    const value = perTB ?? tier[SOURCES[key].fixed];
    if (value === undefined) return [];
    const { label, text, unit = "" } = describeQos(key, value);
    const range = key === "upper-iops" && bounds.length > 0 && `(${bounds.join(", ")})`;
    return [[label, text, !label.includes(unit) && unit, perTB && "per TB", range].filter(Boolean).join(" ")];
  });
  return formatList(parts);
}

export function labelsOfSettings(keys: readonly string[]): string {
  return formatList(keys.map((key) => describeQos(key, undefined).label));
}
