import { z } from "zod";

const valueSchema = z.union([z.number(), z.string()]);
export type Value = z.infer<typeof valueSchema>;

/** What is set on one object. A setting that is off, like an object that does not exist, is absent. */
export const settingsSchema = z.record(z.string(), valueSchema);
export type Settings = z.infer<typeof settingsSchema>;

/** The settings that someone wants changed; null turns one off. */
export const goalSchema = z.record(z.string(), valueSchema.nullable());
export type Goal = z.infer<typeof goalSchema>;

export function withGoal(settings: Settings, goal: Goal): Settings {
  const merged = Object.entries({ ...settings, ...goal });
  return Object.fromEntries(merged.filter((entry): entry is [string, Value] => entry[1] !== null));
}

export function differences(before: Settings, after: Settings): string[] {
  return Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
}

export function isSame(a: Settings, b: Settings): boolean {
  return differences(a, b).length === 0;
}

/** The goal of having these settings as they are in `source`. */
export function goalFrom(source: Settings, names: readonly string[]): Goal {
  return Object.fromEntries(names.map((name) => [name, source[name] ?? null]));
}

/** The goal made of the arguments that were given, where 0 means off. */
export function goalOf(given: Record<string, number | undefined>): Goal {
  return Object.fromEntries(
    Object.entries(given).flatMap(([name, value]) => (value === undefined ? [] : [[name, value || null]])),
  );
}
