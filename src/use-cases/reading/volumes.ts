import type { StorageArray } from "../../array/storage-array.js";
import { findWorkload, withVolumeIds } from "../../changes/arguments/find-workload.js";
import type { VolumeName } from "../../changes/arguments/volume-fields.js";
import { Refusal } from "../../common/errors.js";
import { DAY, SECOND } from "../../common/time.js";
import { type Person, requireViewer } from "../../workflow/policy/roles.js";
import { parseSince } from "../../workflow/time/parse-since.js";
import { diagnoseWorkload } from "../diagnosis/diagnose.js";
import type { DiagnosisReport } from "../diagnosis/report.js";
import type { Services } from "../services.js";
import { readObjectives } from "../volumes/configured-volumes.js";

const MAX_SINCE_MS: number = 7 * DAY;
const OBJECTIVES_WITHIN_MS: number = 2 * SECOND;

/** Why a host or a volume is slow. `sinceText` is in the person's time zone. */
export async function explainSlowness(
  services: Services,
  person: Person,
  array: StorageArray,
  name: VolumeName,
  sinceText: string | undefined,
): Promise<DiagnosisReport> {
  requireViewer(person);
  const now = services.store.clock();
  const since = sinceText === undefined ? undefined : parseSince(sinceText, person.timeZone, now);
  if (since !== undefined && (since > now || now - since > MAX_SINCE_MS))
    throw new Refusal("`since=` must be within the last 7 days. Give a time such as `2h` or `02:40`.", "since");
  const victim = await findWorkload(array, name);
  const objectiveMs = await objectiveFor(
    services,
    array,
    victim.volumes.map(({ ldevId: id, label }) => ({ id, label })),
  );
  return diagnoseWorkload(services, array, withVolumeIds(victim), { since, objectiveMs });
}

/** A host has an objective only if each of its volumes has one. */
export async function objectiveFor(
  { config }: Services,
  array: StorageArray,
  volumes: readonly { id: number; label: string }[],
): Promise<number | undefined> {
  const { objectiveOf } = await readObjectives(array, config.watch.objectives, OBJECTIVES_WITHIN_MS);
  const objectiveMs = Math.max(...volumes.map((volume) => objectiveOf(volume) ?? Number.NaN));
  return objectiveMs > 0 ? objectiveMs : undefined;
}
