import { z } from "zod";
import { HOUR } from "../common/time.js";
import type { Streak } from "../diagnosis/objectives.js";

export const victimSchema = z.object({
  volume: z.number(),
  label: z.string(),
  objectiveMs: z.number(),
  /** When it was last reported. */
  responseMs: z.number(),
});
export type Victim = z.infer<typeof victimSchema>;

/** Volumes that miss their objectives for one cause. The notify channels have been told of it. */
const incidentSchema = z.object({
  id: z.string(),
  since: z.number(),
  causes: z.array(z.string()),
  /** Whether its message named a likely cause. */
  hasSuspect: z.boolean(),
  victims: z.array(victimSchema),
  /** How many measurements in a row each victim must be within its objective. */
  meetsNeeded: z.number(),
  /** Since when none of the victims has been measured. */
  unmeasuredSince: z.number().optional(),
});
export type Incident = z.infer<typeof incidentSchema>;

export const incidentsSchema = z.object({
  open: z.array(incidentSchema),
  /** The incidents of the last hour, to recognise a volume that keeps crossing its objective. */
  ended: z.array(z.object({ at: z.number(), volumes: z.array(z.number()), meetsNeeded: z.number() })),
  /** When the incidents of the last minute were announced. */
  announcedAt: z.array(z.number()),
});
export type Incidents = z.infer<typeof incidentsSchema>;

export interface Ending {
  incident: Incident;
  recovered: Victim[];
  unmeasured: Victim[];
  at: number;
}

export const MISSES_NEEDED: number = 2;
const MIN_MEETS_NEEDED: number = 3;
export const MAX_MEETS_NEEDED: number = 24;
const RELAPSE_WITHIN_MS: number = HOUR;
const GIVE_UP_AFTER_MS: number = 6 * HOUR;

/** Each relapse doubles the wait, so that a volume which hovers around its objective stays in one incident. */
export function meetsNeededFor({ ended }: Incidents, volumes: readonly number[]): number {
  const earlier = ended.filter((each) => each.volumes.some((volume) => volumes.includes(volume)));
  return Math.min(MAX_MEETS_NEEDED, Math.max(MIN_MEETS_NEEDED, ...earlier.map(({ meetsNeeded }) => 2 * meetsNeeded)));
}

/**
 * Ends the incidents whose measured victims have all recovered. Victims that are not measured stay in their incident.
 * `streaks` has an entry for each volume that still exists and has an objective.
 */
export function reviewIncidents(
  incidents: Incidents,
  streaks: ReadonlyMap<number, Streak | undefined>,
  now: number,
): { incidents: Incidents; endings: Ending[] } {
  const endings: Ending[] = [];
  const ended = incidents.ended.filter(({ at }) => at > now - RELAPSE_WITHIN_MS);
  const open = incidents.open.flatMap(({ unmeasuredSince = now, ...incident }): Incident[] => {
    const { meetsNeeded } = incident;
    const victims = incident.victims.filter(({ volume }) => streaks.has(volume));
    const unmeasured = victims.filter(({ volume }) => !streaks.get(volume));
    const measured = victims.flatMap((victim) => {
      const streak = streaks.get(victim.volume);
      return streak ? [{ victim, streak }] : [];
    });
    if (measured.some(({ streak }) => streak.meets < meetsNeeded)) return [{ ...incident, victims }];
    if (measured.length > 0) {
      const recovered = measured.map(({ victim, streak }) => ({ ...victim, responseMs: streak.responseMs }));
      endings.push({ incident, recovered, unmeasured, at: Math.max(...measured.map(({ streak }) => streak.since)) });
      ended.push({ at: now, volumes: recovered.map(({ volume }) => volume), meetsNeeded });
    } else if (victims.length > 0 && now - unmeasuredSince >= GIVE_UP_AFTER_MS) {
      endings.push({ incident, recovered: [], unmeasured, at: unmeasuredSince });
      return [];
    }
    return unmeasured.length > 0 ? [{ ...incident, victims: unmeasured, unmeasuredSince }] : [];
  });
  return { incidents: { ...incidents, open, ended }, endings };
}

/** Newly found victims of one cause. */
export type NewVictims = Pick<Incident, "since" | "causes" | "hasSuspect" | "victims">;

/** Victims with a suspect do not join an incident that named none, because nobody would hear of the suspect. */
export function incidentToJoin({ open }: Incidents, found: NewVictims): Incident | undefined {
  return open.find(
    ({ causes, hasSuspect, unmeasuredSince }) =>
      unmeasuredSince === undefined &&
      (hasSuspect || !found.hasSuspect) &&
      causes.some((cause) => found.causes.includes(cause)),
  );
}
