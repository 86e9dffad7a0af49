import { z } from "zod";
import { code } from "../../common/text.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { VERDICTS } from "../../diagnosis/verdict.js";
import type { Workload } from "../../diagnosis/workload.js";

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
  /** Its load just before the change, if the array could measure it. */
  before: z.object({ iops: z.number(), mbPerSecond: z.number(), responseMs: z.number().optional() }).optional(),
  verdict: z.enum(VERDICTS).optional(),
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

export function isAwaited(victim: Victim | undefined): victim is AwaitedVictim {
  return victim?.check !== undefined;
}
