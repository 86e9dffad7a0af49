import { z } from "zod";
import type { Subject } from "./plan.js";
import { differences, goalFrom, goalSchema, type Settings } from "./settings.js";

/** What one write changes, as its audit entries keep it. Null stands for a setting that is off. */
export const writtenSchema = z.object({ object: z.string(), from: goalSchema, to: goalSchema });
export type Written = z.infer<typeof writtenSchema>;

export function writtenOf({ key }: Subject, from: Settings, to: Settings): Written {
  const changed = differences(from, to);
  return { object: key, from: goalFrom(from, changed), to: goalFrom(to, changed) };
}
