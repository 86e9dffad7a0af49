import { z } from "zod";
import { subjectSchema } from "../changes/plan.js";
import { settingsSchema } from "../changes/settings.js";
import type { Document } from "./documents.js";
import { key } from "./keys.js";

// What the watcher knows of each array.

const sightSchema = z.object({
  /** Absent where the bot itself does not know, after an unknown outcome. */
  settings: settingsSchema.optional(),
  /** Kept for objects that can vanish from a list, so that they can be asked after. */
  subject: subjectSchema.optional(),
});
export type Sight = z.infer<typeof sightSchema>;

export function isVolumeKey(object: string): boolean {
  return object.startsWith("volume:");
}

/** Volumes are compared a page at a time, and the few other objects all at once, so each has a hash of its own. */
export function sightOf(array: string, kind: string, object: string): Document<Sight> {
  return {
    key: key("seen", array, kind, isVolumeKey(object) ? "volumes" : "others"),
    field: object,
    schema: sightSchema,
  };
}

function watchField<T>(array: string, field: string, schema: z.ZodType<T>): Document<T> {
  return { key: key("watch", array), field, schema };
}

/** Set once a kind's objects have been listed whole. Until then, one that appears is no news. */
export function baselineOf(array: string, kind: string): Document<boolean> {
  return watchField(array, `baseline:${kind}`, z.boolean());
}

export function lastLookOf(array: string): Document<{ endedAt: number; tookMs: number }> {
  return watchField(array, "lastLook", z.object({ endedAt: z.number(), tookMs: z.number() }));
}

export function silenceOf(array: string): Document<number> {
  return watchField(array, "silentSince", z.number());
}

/** The time of the latest alert of each sort on each object. */
export function alertsOf(array: string): Document<Record<string, string>> {
  return watchField(array, "alerts", z.record(z.string(), z.string()));
}

export function labelsOf(array: string): Document<[number, string][]> {
  return watchField(array, "labels", z.array(z.tuple([z.number(), z.string()])));
}

export function labelsStampOf(array: string): Document<{ digest: string; at: number }> {
  return watchField(array, "labelsStamp", z.object({ digest: z.string(), at: z.number() }));
}
