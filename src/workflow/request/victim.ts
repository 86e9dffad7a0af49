import { z } from "zod";
import { typicalLoadSchema } from "../../common/load.js";
import { code } from "../../common/text.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { callsForLifting, RECOVERIES, VERDICTS } from "../../diagnosis/verdict.js";
import type { Workload } from "../../diagnosis/workload.js";

/** What a verdict offers besides asking `why` again. */
const nextStepsSchema = z.object({
  /** The arguments of a tighter limit. */
  tighter: z.record(z.string(), z.string()).optional(),
  measure: z.boolean().optional(),
  end: z.boolean().optional(),
});
export type NextSteps = z.infer<typeof nextStepsSchema>;

/** The host or volume that a temporary change is meant to help. */
export const victimSchema = z.object({
  /** For a host, these are of its first volume. */
  id: z.number(),
  label: z.string(),
  host: z.string().optional(),
  /** The host's volumes when the change was requested. */
  volumes: z.array(z.number()).optional(),
  /** Whether the change ends early if it does not help. */
  autoLift: z.boolean(),
  /** Set while a verdict is awaited: when the run began and ended, and when to look at the measurements next. */
  check: z.object({ startedAt: z.number(), appliedAt: z.number(), at: z.number() }).optional(),
  /** When the limit began, and the load just before then of each volume that the array could measure. */
  atStart: z.object({ at: z.number(), volumes: z.array(typicalLoadSchema.extend({ id: z.number() })) }).optional(),
  /** The total of those loads. Earlier releases stored only this. */
  before: typicalLoadSchema.optional(),
  verdict: z.enum(VERDICTS).optional(),
  recovery: z.enum(RECOVERIES).optional(),
  /** Set with every verdict short of back to normal. */
  next: nextStepsSchema.optional(),
  /** The verdict has brought this request's timed revert forward. */
  liftedEarly: z.boolean().optional(),
});
export type Victim = z.infer<typeof victimSchema>;
export type AwaitedVictim = Victim & Required<Pick<Victim, "check">>;

export type VictimIdentity = Pick<Victim, "id" | "label" | "host" | "volumes">;

export function workloadOfVictim({ id, host, volumes = [id] }: VictimIdentity): Workload {
  return host === undefined ? { volumes: [id] } : { host, volumes };
}

/** For the middle of a sentence: "host `ora01`", or a volume's label. */
export function victimName({ id, label, host }: VictimIdentity): string {
  if (host !== undefined) return `host ${code(host)}`;
  return code(label || formatVolumeId(id));
}

export function isSameVictim(one: VictimIdentity, other: VictimIdentity | undefined): boolean {
  return one.host === other?.host && (one.host !== undefined || one.id === other?.id);
}

/** Says whom a request's limit is for. With `loosened`, it also says what a looser limit, or none, may do. */
export function describeProtection(id: string, victim: Victim, change?: "loosened"): string {
  if (callsForLifting(victim.verdict)) return `${id} was meant to help ${victimName(victim)}, and did not.`;
  return `${id} protects ${victimName(victim)}${change ? ", which may become slow again" : ""}.`;
}

export function isAwaited(victim: Victim | undefined): victim is AwaitedVictim {
  return victim?.check !== undefined;
}
