import { z } from "zod";
import { whole } from "./values.js";

const MAX_IOPS: number = 2_147_483_647;
const MAX_RATE: number = 2_097_151;
const alertTime = whole(1, 600).optional().describe("In seconds");

const LIMITS = ["upperIops", "upperRate", "lowerIops", "lowerRate"] as const;

const tierSchema = z
  .strictObject({
    upperIops: whole(100, MAX_IOPS).optional(),
    upperIopsPerTB: whole(1, MAX_IOPS).optional().describe("Upper IOPS for each 1,024 GB of the volume"),
    minIops: whole(1, MAX_IOPS).optional().describe("The least that upperIopsPerTB gives a small volume"),
    maxIops: whole(100, MAX_IOPS).optional().describe("The most that upperIopsPerTB gives a large volume"),
    upperRate: whole(1, MAX_RATE).optional().describe("In MB/s"),
    upperRatePerTB: whole(1, MAX_RATE).optional(),
    lowerIops: whole(10, MAX_IOPS).optional(),
    lowerIopsPerTB: whole(1, MAX_IOPS).optional(),
    lowerRate: whole(1, MAX_RATE).optional().describe("In MB/s"),
    lowerRatePerTB: whole(1, MAX_RATE).optional(),
    priority: whole(1, 3).optional().describe("3 is the highest"),
    upperAlert: alertTime,
    lowerAlert: alertTime,
    responseAlert: alertTime,
  })
  .superRefine((tier, context) => {
    const refuse = (key: string, message: string): void => context.addIssue({ code: "custom", path: [key], message });
    const has = (limit: (typeof LIMITS)[number]): boolean => Boolean(tier[limit] ?? tier[`${limit}PerTB`]);
    if (!LIMITS.some(has) && !tier.priority)
      context.addIssue({ code: "custom", message: "must set a limit or a priority, such as upperIops: 2000" });
    for (const limit of LIMITS)
      if (tier[limit] && tier[`${limit}PerTB`]) refuse(limit, `give ${limit} or ${limit}PerTB, not both`);
    for (const bound of ["minIops", "maxIops"] as const)
      if (tier[bound] && !tier.upperIopsPerTB)
        refuse(bound, "needs upperIopsPerTB, whose result it bounds. For the array's lower limit, use lowerIops");
    if (Number(tier.minIops) > Number(tier.maxIops)) refuse("minIops", "must not be above maxIops");
    for (const end of ["Iops", "IopsPerTB", "Rate", "RatePerTB"] as const)
      if (Number(tier[`lower${end}`]) >= Number(tier[`upper${end}`]))
        refuse(`lower${end}`, `must be below upper${end}`);
    if (tier.upperAlert && !has("upperIops") && !has("upperRate")) refuse("upperAlert", "needs an upper limit");
    if (tier.lowerAlert && !has("lowerIops") && !has("lowerRate")) refuse("lowerAlert", "needs a lower limit");
    if (tier.responseAlert && !tier.priority) refuse("responseAlert", "needs a priority");
  });
export type Tier = z.output<typeof tierSchema>;

/** `tier=off` takes a volume out of its tier, so no tier may have one of these names. */
export const NO_TIER: RegExp = /^(off|none)$/i;

export const tiersSchema = z
  .record(z.string(), tierSchema)
  .superRefine((tiers, context) => {
    const seen = new Set<string>();
    for (const name of Object.keys(tiers)) {
      const refuse = (message: string): void => context.addIssue({ code: "custom", path: [name], message });
      if (!/^[a-z0-9][\w.-]{0,31}$/i.test(name))
        refuse("a tier's name must be 1 to 32 ASCII letters, digits, dots, dashes or underscores");
      if (NO_TIER.test(name)) refuse(`tier=${name} takes a volume out of its tier. Choose another name`);
      if (seen.has(name.toLowerCase())) refuse("two tiers have the same name. Give each its own");
      seen.add(name.toLowerCase());
    }
  })
  .describe("Service levels for `qos set VOLUMES tier=NAME`, by name");
export type Tiers = z.output<typeof tiersSchema>;
