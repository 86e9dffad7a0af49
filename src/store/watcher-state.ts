import { z } from "zod";
import { subjectSchema } from "../changes/plan.js";
import { settingsSchema } from "../changes/settings.js";
import { key } from "./keys.js";
import type { StoredValue } from "./stored-values.js";

// What the watcher knows of each array.

const snapshotSchema = z.object({
  settings: settingsSchema,
  /** After an unknown outcome: other values that the bot itself may have left. */
  orElse: z.array(settingsSchema).optional(),
  /** Kept for objects that can vanish from a list, so that they can be looked up directly. */
  subject: subjectSchema.optional(),
});
export type Snapshot = z.infer<typeof snapshotSchema>;

export function isVolumeKey(object: string): boolean {
  return object.startsWith("volume:");
}

/** Volumes are compared a page at a time, and the few other objects all at once, so each has a hash of its own. */
export function snapshotOf(array: string, kind: string, object: string): StoredValue<Snapshot> {
  return {
    key: key("seen", array, kind, isVolumeKey(object) ? "volumes" : "others"),
    field: object,
    schema: snapshotSchema,
  };
}

function watchField<T>(array: string, field: string, schema: z.ZodType<T>): StoredValue<T> {
  return { key: key("watch", array), field, schema };
}

/** Set once a kind's objects have been listed in full. Until then, a new object is not reported as created. */
export function baselineOf(array: string, kind: string): StoredValue<boolean> {
  return watchField(array, `baseline:${kind}`, z.boolean());
}

/** `failures` counts the polls in a row that have failed. */
const pollSchema = z.object({ endedAt: z.number(), tookMs: z.number(), failures: z.number() });
export type Poll = z.infer<typeof pollSchema>;

export function lastPollOf(array: string): StoredValue<Poll> {
  return watchField(array, "lastLook", pollSchema);
}

/** The outage that was last announced for the array. */
const outageSchema = z.object({ sort: z.enum(["silent", "unreadable"]), since: z.number() });
export type Outage = z.infer<typeof outageSchema>;

export function outageOf(array: string): StoredValue<Outage> {
  return watchField(array, "trouble", outageSchema);
}

/** When the latest few alert messages went out. */
export function alertMessagesOf(array: string): StoredValue<number[]> {
  return watchField(array, "alertMessages", z.array(z.number()));
}

/** The time of the latest alert of each sort on each object. */
export function alertsOf(array: string): StoredValue<Record<string, string>> {
  return watchField(array, "alerts", z.record(z.string(), z.string()));
}

export function labelsOf(array: string): StoredValue<[number, string][]> {
  return watchField(array, "labels", z.array(z.tuple([z.number(), z.string()])));
}

export function labelsStampOf(array: string): StoredValue<{ digest: string; at: number }> {
  return watchField(array, "labelsStamp", z.object({ digest: z.string(), at: z.number() }));
}
