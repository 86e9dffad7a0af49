import { IANAZone } from "luxon";
import { z } from "zod";
import { emergencySchema } from "./emergency.js";
import { escalationStepSchema } from "./escalate.js";
import { protectedEntry } from "./protected.js";
import { ticketSchema } from "./ticket.js";
import { abbreviationAdvice } from "./time-zones.js";
import { duration, whole } from "./values.js";

export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"] as const;

/** Gives minutes since midnight. */
const timeOfDay = z
  .string({ error: 'must be a time in quotes, such as "22:00"' })
  .regex(/^(([01]?\d|2[0-3]):[0-5]\d|24:00)$/, 'must be a time such as "22:00"')
  .transform((text) => Number(text.split(":")[0]) * 60 + Number(text.split(":")[1]));

const PERCENT_ERROR: string = "must be a percentage from 1% to 99%, such as 80%, or the word off";
/** Gives the number before the percent sign. */
const percentOrOff = z
  .string({ error: PERCENT_ERROR })
  .regex(/^([1-9]\d?(\.\d+)? ?%|off)$/, PERCENT_ERROR)
  .transform((text) => (text === "off" ? ("off" as const) : Number.parseFloat(text)));

const windowSchema = z.strictObject({
  days: z
    .array(z.enum(WEEKDAYS))
    .min(1)
    .default([...WEEKDAYS])
    .describe("The days on which the window opens"),
  from: timeOfDay,
  to: timeOfDay.describe("When the window closes. A time that is not later than `from` is on the next day"),
  timeZone: z.string().refine((zone) => IANAZone.isValidZone(zone), {
    error: ({ input }) => abbreviationAdvice(String(input)) ?? "must be a time zone such as Europe/London",
  }),
});
export type MaintenanceWindow = z.output<typeof windowSchema> & {
  /** What else an abbreviation may have meant. The window is open only when it is open in these zones too. */
  otherZones?: string[];
};

/** Every key is optional, so that an array's own policy names only what differs. */
export const policySchema = z
  .strictObject({
    approvals: z.strictObject({ low: whole(0, 10), high: whole(0, 10) }).partial(),
    expireAfter: duration.describe("How long a request may wait for approval before it expires"),
    grace: duration.describe("How late a change with at= may still start"),
    highRiskOver: whole(0, 10_000).describe("A request that changes more objects than this is high risk"),
    highRiskCutOver: percentOrOff.describe(
      "A permanent cut that is deeper than this, such as 80%, is high risk. The default is off",
    ),
    protected: z
      .array(protectedEntry)
      .describe("Changes to these volumes are high risk. Write them as you would in a command"),
    escalate: z
      .array(escalationStepSchema)
      .describe("Who gets a DM or a page while a request needs approvals, and when"),
    emergency: emergencySchema,
    ticket: ticketSchema,
    windows: z.array(windowSchema),
    windowFor: z.array(z.enum(["low", "high"])).describe("The risk levels that may start only inside a window"),
  })
  .partial();
type PolicyKeys = z.output<typeof policySchema>;

export type Policy = Required<Omit<PolicyKeys, "emergency" | "ticket">> &
  Pick<PolicyKeys, "emergency" | "ticket"> & { approvals: { low: number; high: number } };

const DEFAULTS: Policy = {
  approvals: { low: 1, high: 2 },
  expireAfter: duration.parse("4h"),
  grace: duration.parse("15m"),
  highRiskOver: 10,
  highRiskCutOver: "off",
  protected: [],
  escalate: [],
  windows: [],
  windowFor: [],
};

function given<T extends object>(keys: T | undefined): Partial<T> {
  return Object.fromEntries(Object.entries(keys ?? {}).filter(([, value]) => value !== undefined)) as Partial<T>;
}

/** An array's own policy overrides the general policy, which overrides the defaults. */
export function statedPolicy(general: PolicyKeys, own: PolicyKeys | undefined): Policy {
  const approvals = { ...DEFAULTS.approvals, ...given(general.approvals), ...given(own?.approvals) };
  return { ...DEFAULTS, ...given(general), ...given(own), approvals };
}

/** The policy in force on an array. High risk never needs less than low, whatever is stated. */
export function policyFor(
  config: { policy: PolicyKeys; arrays: { name: string; policy?: PolicyKeys }[] },
  array: string,
): Policy {
  const own = config.arrays.find(({ name }) => name === array)?.policy;
  const stated = statedPolicy(config.policy, own);
  const { low, high } = stated.approvals;
  const windowFor: Policy["windowFor"] = stated.windowFor.includes("low") ? ["low", "high"] : stated.windowFor;
  return { ...stated, approvals: { low, high: Math.max(low, high) }, windowFor };
}

/** Each policy as the file gives it, with its key. */
export function policiesIn(config: {
  policy: PolicyKeys;
  arrays: { key: string; policy?: PolicyKeys }[];
}): [string, PolicyKeys][] {
  const own = config.arrays.map(({ key, policy = {} }): [string, PolicyKeys] => [`${key}.policy`, policy]);
  return [["policy", config.policy], ...own];
}

const windowKeys = z.object({ windows: z.unknown().optional(), windowFor: z.array(z.unknown()).optional() }).catch({});
const windowOutline = z.object({
  policy: windowKeys,
  arrays: z.array(z.object({ name: z.string().catch("an array"), policy: windowKeys })).catch([]),
});

/** The first array that has `windowFor` and no window. The config may have any other fault. */
export function arrayWithoutWindow(config: unknown): string | undefined {
  const outline = windowOutline.safeParse(config).data;
  return outline?.arrays.find(({ policy }) => {
    const { windows = [], windowFor = [] } = { ...given(outline.policy), ...given(policy) };
    return windowFor.length > 0 && Array.isArray(windows) && windows.length === 0;
  })?.name;
}
