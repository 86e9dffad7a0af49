import { z } from "zod";
import { protectedEntry, protects } from "./protected.js";
import { arrayName, duration } from "./values.js";

/** Keyboards give either the micro sign or the Greek letter, which look the same. */
const RESPONSE_TIME: RegExp = /^(\d+(?:\.\d+)?) ?(us|µs|μs|ms|s)$/;
const MS_PER_UNIT: Readonly<Record<string, number>> = { us: 0.001, µs: 0.001, μs: 0.001, ms: 1, s: 1000 };
const NOT_A_RESPONSE_TIME: string = "must be a response time with its unit, such as 5ms, 0.5ms or 800us";

/** Gives milliseconds. */
const responseTime: z.ZodType<number, string> = z
  .string({ error: NOT_A_RESPONSE_TIME })
  .regex(RESPONSE_TIME, NOT_A_RESPONSE_TIME)
  .transform((text) => Number.parseFloat(text) * (MS_PER_UNIT[RESPONSE_TIME.exec(text)?.[2] ?? ""] ?? 1))
  .refine((ms) => ms > 0, "must be more than zero");

const objectiveSchema = z.strictObject({
  volumes: z
    .array(protectedEntry, { error: "must be a list of volumes, such as [payments_*]" })
    .min(1, "must list at least one volume")
    .describe("Labels, patterns, ids, ranges of ids, naa ids or host:NAME"),
  responseTime: responseTime.describe("The response time that these volumes should stay within, such as 5ms"),
  array: arrayName.optional().describe("The array that these volumes are on. If left out, every array"),
});
export type Objective = z.output<typeof objectiveSchema>;

export const watchSchema = z.strictObject({
  every: z
    .union([z.literal("off"), duration], { error: "must be a duration such as 5m, or off" })
    .prefault("5m")
    .describe("How often to poll each array for alerts and outside changes"),
  effectAfter: duration.prefault("10s").describe("How long after a QoS change its effect is measured"),
  objectives: z
    .array(objectiveSchema)
    .default([])
    .describe("Response times to watch. The notify channels get a diagnosis when a volume misses its objective"),
});

export function appliesTo({ array }: Objective, arrayName: string): boolean {
  return array === undefined || array.toLowerCase() === arrayName.toLowerCase();
}

/** Returns a function that gives a volume's objective in milliseconds. If several match, the strictest counts. */
export function objectivesOn(
  objectives: readonly Objective[],
  arrayName: string,
): (volume: { id: number; label: string }) => number | undefined {
  const strictestFirst = objectives
    .filter((objective) => appliesTo(objective, arrayName))
    .map(({ volumes, responseTime }) => ({ matchers: volumes.map(protects), responseTime }))
    .sort((a, b) => a.responseTime - b.responseTime);
  return (volume) => strictestFirst.find(({ matchers }) => matchers.some((matches) => matches(volume)))?.responseTime;
}
