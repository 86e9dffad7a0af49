import { z } from "zod";
import { subjectSchema } from "../changes/plan.js";
import { settingsSchema } from "../changes/settings.js";
import type { Document } from "./documents.js";
import { key } from "./keys.js";

// What the watcher knows of each array.

const sightSchema = z.object({
  settings: settingsSchema,
  /** After an unknown outcome: other values that the bot itself may have left. */
  orElse: z.array(settingsSchema).optional(),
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

/** `failures` counts the looks in a row that have failed. */
const lookSchema = z.object({ endedAt: z.number(), tookMs: z.number(), failures: z.number() });
export type Look = z.infer<typeof lookSchema>;

export function lastLookOf(array: string): Document<Look> {
  return watchField(array, "lastLook", lookSchema);
}

/** What the channels were last told is wrong with the array. */
const troubleSchema = z.object({ sort: z.enum(["silent", "unreadable"]), since: z.number() });
export type Trouble = z.infer<typeof troubleSchema>;

export function troubleOf(array: string): Document<Trouble> {
  return watchField(array, "trouble", troubleSchema);
}

/** When the latest few alert messages went out. */
export function alertMessagesOf(array: string): Document<number[]> {
  return watchField(array, "alertMessages", z.array(z.number()));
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
