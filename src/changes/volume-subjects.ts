import { isGlobalActive, readVolumes, type Volume } from "../array/resources/volumes.js";
import type { StorageArray } from "../array/storage-array.js";
import { code } from "../common/text.js";
import { formatVolumeId } from "../common/volume-id.js";
import type { AffectedObject, UpperLimits } from "./affected-objects.js";
import type { Reading } from "./kind.js";
import { type Subject, volumeKey } from "./plan.js";

export function volumeName(id: number, label: string): string {
  return `${label ? `${code(label)} ` : ""}${code(formatVolumeId(id))} (${id})`;
}

export function volumeSubject({
  ldevId,
  label,
  blockCapacity,
}: Pick<Volume, "ldevId" | "label" | "blockCapacity">): Subject {
  return {
    key: volumeKey(ldevId),
    name: volumeName(ldevId, label),
    ref: { ldevId },
    identity: `${label}|${blockCapacity}`,
    volumes: [{ id: ldevId, label, blocks: blockCapacity }],
  };
}

/** The warning for a change of limits on a GAD volume. The volumes' names complete the sentence. */
export function globalActiveWarning(volume: Volume): string | undefined {
  return isGlobalActive(volume)
    ? "This changes only one half of a global-active device (GAD). Its hosts also use the other half, on another array. Make the same change on that array for"
    : undefined;
}

/** `Kind.read` for subjects that are volumes, in as few calls as possible. `readOther` reads any that are not. */
export async function readVolumeSubjects(
  array: StorageArray,
  subjects: readonly Subject[],
  toReading: (volume: Volume, subject: Subject) => Reading,
  readOther?: (subject: Subject) => Promise<Reading | undefined>,
): Promise<(Reading | undefined)[]> {
  const volumes = await readVolumes(
    array,
    subjects.flatMap(({ ref }) => ("ldevId" in ref ? [Number(ref.ldevId)] : [])),
  );
  return Promise.all(
    subjects.map((subject) => {
      const volume = volumes.get(Number(subject.ref.ldevId));
      return "ldevId" in subject.ref ? volume && toReading(volume, subject) : readOther?.(subject);
    }),
  );
}

/** For a volume that comes under a limit kept elsewhere: a group's, or a host's. */
export function affectedVolume({ id, label }: Subject["volumes"][number], upperLimits: UpperLimits): AffectedObject {
  return { key: volumeKey(id), name: volumeName(id, label), target: { volume: id }, upperLimits };
}
