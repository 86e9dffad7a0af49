import { randomUUID } from "node:crypto";
import { z } from "zod";
import { code, formatList, formatNumber } from "../../common/text.js";
import { formatDuration, formatTime, MINUTE } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import type { Transaction } from "../../store/transaction.js";
import { type DiagnosisReport, diagnosisReportSchema } from "../../use-cases/diagnosis/report.js";
import {
  type Ending,
  type Incidents,
  incidentToJoin,
  meetsNeededFor,
  type NewVictims,
  type Victim,
  victimSchema,
} from "../../workflow/incidents.js";

/** The data of an `objective_missed` audit entry. The entry that ends the incident has the same `incident`. */
export const objectiveMissedSchema = z.object({
  incident: z.string(),
  since: z.number(),
  victims: z.array(victimSchema),
  report: diagnosisReportSchema,
});

export interface DiagnosedVictims extends NewVictims {
  report: DiagnosisReport;
}

const MAX_MESSAGES_PER_MINUTE: number = 3;

export function announcedLately({ announcedAt }: Incidents, now: number): number[] {
  return announcedAt.filter((at) => at > now - MINUTE);
}

export function mayAnnounce(incidents: Incidents, now: number): boolean {
  return announcedLately(incidents, now).length < MAX_MESSAGES_PER_MINUTE;
}

/** Adds the victims to the open incident of their cause, or else opens one and announces it. */
export function addVictims(tx: Transaction, array: string, incidents: Incidents, group: DiagnosedVictims): Incidents {
  const { report, ...found } = group;
  const joined = incidentToJoin(incidents, found);
  if (joined) {
    const grown = { ...joined, victims: [...joined.victims, ...found.victims] };
    return { ...incidents, open: incidents.open.map((each) => (each === joined ? grown : each)) };
  }
  // Victims that are not announced now still count as new, so a later check announces them.
  if (!mayAnnounce(incidents, tx.now)) return incidents;
  const { victims, since } = found;
  const volumes = victims.map(({ volume }) => volume);
  const incident = { ...found, id: randomUUID(), meetsNeeded: meetsNeededFor(incidents, volumes) };
  const data: z.infer<typeof objectiveMissedSchema> = { incident: incident.id, since, victims, report };
  const text = `${victims.length === 1 ? "A volume misses its objective" : `${formatNumber(victims.length)} volumes miss their objectives`}: ${listFigures(victims)}.`;
  tx.record({ type: "objective_missed", array, text, data: JSON.parse(JSON.stringify(data)) });
  return {
    ...incidents,
    open: [...incidents.open, incident],
    announcedAt: [...announcedLately(incidents, tx.now), tx.now],
  };
}

export function announceEnding(tx: Transaction, array: string, { incident, recovered, unmeasured, at }: Ending): void {
  const data = { incident: incident.id, since: incident.since, until: at, recovered, unmeasured };
  const names = formatList(unmeasured.map(nameOf));
  if (recovered.length === 0) {
    const text = `I can't tell whether ${names} recovered, because there has been no response time since ${formatTime(at)}. I will report the next miss as a new incident.`;
    tx.record({ type: "objective_unknown", array, text, data });
    return;
  }
  const duration = formatDuration(at - incident.since);
  const within = `Back within the objective: ${listFigures(recovered)}.`;
  const text =
    unmeasured.length === 0
      ? `The incident is over, after ${duration}. ${within}`
      : `${within} I can't tell whether ${names} recovered, because there is no current response time.`;
  tx.record({ type: "objective_met", array, text, data });
}

function nameOf({ volume, label }: Victim): string {
  return code(label || formatVolumeId(volume));
}

function listFigures(victims: readonly Victim[]): string {
  return formatList(
    victims.map((each) => `${nameOf(each)} at ${each.responseMs.toFixed(2)} ms (objective ${each.objectiveMs} ms)`),
  );
}
