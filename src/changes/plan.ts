import { z } from "zod";
import { SIZE_UNITS } from "../common/text.js";
import { goalSchema, isSame, settingsSchema, withGoal } from "./settings.js";
import { tierChangeSchema } from "./tier-record.js";

/** Ids get reused, so a plan keeps each volume's label and size. `blocks` is 0 where the id has no volume. */
const volumeIdentitySchema = z.object({ id: z.number(), label: z.string(), blocks: z.number().optional() });
export type VolumeIdentity = z.infer<typeof volumeIdentitySchema>;

/** The object whose settings change. */
export const subjectSchema = z.object({
  /** Unique on its array, such as `volume:1050`. */
  key: z.string(),
  /** Its name in messages. */
  name: z.string(),
  /** What its kind needs to find it again. */
  ref: z.record(z.string(), z.union([z.number(), z.string()])),
  /** A volume's `label|blocks`, as earlier releases store and compare it. */
  identity: z.string().optional(),
  /** Display names for setting values that are ids, such as CLPR ids. */
  names: z.record(z.string(), z.string()).optional(),
  /** The unit in which its size was typed. Without it, sizes are shown in GB. */
  sizeUnit: z.enum(SIZE_UNITS).optional(),
  /** The volumes that the change affects. They decide its risk, and which requests must not overlap. */
  volumes: z.array(volumeIdentitySchema),
});
export type Subject = z.infer<typeof subjectSchema>;

export const itemSchema = z.object({
  subject: subjectSchema,
  /** What was asked for. `after` also has what follows from it. */
  goal: goalSchema,
  before: settingsSchema,
  after: settingsSchema,
  /** The array offers no way to read this object's settings. */
  unreadable: z.boolean().optional(),
  tier: tierChangeSchema.optional(),
  /** On the end of a temporary change: the request that chose each value that comes back. */
  uncovered: z.record(z.string(), z.string()).optional(),
  /** On a Keep, or on a change that goes beneath the temporary ones: the permanent values that it replaces. */
  replaces: goalSchema.optional(),
});
export type Item = z.infer<typeof itemSchema>;

/** An earlier request that a scheduled plan counts on: to be applied, to have ended, or to have run its periods. */
const behindSchema = z.object({
  id: z.string(),
  until: z.enum(["applied", "ended", "period"]),
  /** On a recurring limit: one of its periods will be on by then. */
  isOn: z.boolean().optional(),
});
export type Behind = z.infer<typeof behindSchema>;

/** `volumes` are those of the host that the plan touches, and `size` is how many it has in all. */
const planHostSchema = z.object({ name: z.string(), volumes: z.array(z.number()), size: z.number() });
export type PlanHost = z.infer<typeof planHostSchema>;

const onePlanSchema = z.object({
  kind: z.string(),
  items: z.array(itemSchema),
  warnings: z.array(z.string()),
  behind: z.array(behindSchema).optional(),
  /** The one figure that `limit` gives all the volumes together. */
  total: z
    .object({
      iops: z.number().optional(),
      mbPerSecond: z.number().optional(),
      /** All that it covers. One that keeps a tighter limit of its own has no item. */
      volumes: z.array(z.number()).optional(),
    })
    .optional(),
  /** If set, messages sum the plan up and name these hosts. It is empty where no volume's host is known. */
  hosts: z.array(planHostSchema).optional(),
});

export const planSchema = onePlanSchema.extend({
  /** What runs instead, under the same approvals, if the array refuses this plan. The card says so. */
  fallback: onePlanSchema.optional(),
});
export type Plan = z.infer<typeof planSchema>;

export function volumeKey(id: number): string {
  return `volume:${id}`;
}

export function volumeIdOf(key: string): number {
  return Number(key.slice("volume:".length));
}

/** Two requests that share one of these never run at once. */
export function objectsOf(subjects: readonly Subject[]): string[] {
  return [...new Set(subjects.flatMap(({ key, volumes }) => [key, ...volumes.map(({ id }) => volumeKey(id))]))];
}

export function subjectsOf(plan: Plan): Subject[] {
  return plan.items.map(({ subject }) => subject);
}

/** A QoS group counts as its members. `subjects` may add a later reading of the plan's objects. */
export function sizeOf(plan: Plan, subjects: readonly Subject[] = subjectsOf(plan)): number {
  const volumes = new Set(subjects.flatMap((subject) => subject.volumes.map(({ id }) => id)));
  return Math.max(plan.items.length, volumes.size);
}

/** Whether the item makes a write that can be read back. Only such a write can be watched or rolled back. */
export function writesVisibly({ unreadable, before, after }: Item): boolean {
  return !unreadable && !isSame(before, after);
}

export function writesNothing({ items }: Plan): boolean {
  return items.every(({ before, after }) => isSame(before, after));
}

/** A Keep's item, as the change that it makes to the permanent values. */
export function keptChange(item: Item): Item {
  return { ...item, before: withGoal(item.before, item.replaces ?? {}), after: withGoal(item.before, item.goal) };
}
