import type { StorageArray } from "../array/storage-array.js";
import { readVolumes, type Volume } from "../array/volumes.js";
import { Refusal } from "../common/errors.js";
import { code, didYouMean, listed } from "../common/text.js";
import { formatVolumeId } from "../common/volume-id.js";
import type { PlanContext, Reading } from "./kind.js";
import { type Subject, volumeKey } from "./plan.js";
import type { Selector, VolumeName } from "./volume-selectors.js";

export function volumeName(id: number, label: string): string {
  return `${label ? `${code(label)} ` : ""}${code(formatVolumeId(id))} (${id})`;
}

export function volumeSubject({ ldevId, label, blockCapacity }: Volume): Subject {
  return {
    key: volumeKey(ldevId),
    name: volumeName(ldevId, label),
    ref: { ldevId },
    identity: `${label}|${blockCapacity}`,
    volumes: [{ id: ldevId, label }],
  };
}

/** `Kind.read` for subjects that are volumes. */
export async function readVolumeSubjects(
  array: StorageArray,
  subjects: readonly Subject[],
  toReading: (volume: Volume, subject: Subject) => Reading,
): Promise<(Reading | undefined)[]> {
  const volumes = await readVolumes(
    array,
    subjects.map(({ ref }) => Number(ref.ldevId)),
  );
  return subjects.map((subject) => {
    const volume = volumes.get(Number(subject.ref.ldevId));
    return volume && toReading(volume, subject);
  });
}

export async function findVolume(array: StorageArray, name: VolumeName): Promise<Volume> {
  return "id" in name ? findById(array, name.id) : findByLabel(array, name.label);
}

export async function findVolumes({ array }: PlanContext, selectors: readonly Selector[]): Promise<Volume[]> {
  return Promise.all(selectors.map((selector) => findVolume(array, selector)));
}

async function findById(array: StorageArray, id: number): Promise<Volume> {
  const volume = (await readVolumes(array, [id])).get(id);
  if (volume) return volume;
  throw new Refusal(`${code(array.name)} has no volume ${volumeName(id, "")}. Check the id, or use the label.`);
}

async function findByLabel(array: StorageArray, label: string): Promise<Volume> {
  const { inventory } = array;
  const confirmed = async (test: (label: string) => boolean): Promise<Volume[]> =>
    [...(await readVolumes(array, inventory.idsWhere(test))).values()].filter((volume) => test(volume.label));
  const exact = (other: string): boolean => other === label;
  let found = inventory.scannedAt === undefined ? [] : await confirmed(exact);
  if (found.length === 0) {
    await inventory.refresh();
    found = await confirmed(exact);
  }
  if (found.length === 0) found = await confirmed((other) => other.toLowerCase() === label.toLowerCase());
  const [first, second] = found;
  if (!first) {
    const hint = didYouMean(label, inventory.labels.values()) || " Check the spelling, or use the id.";
    throw new Refusal(`No volume on ${code(array.name)} has the label ${code(label)}.${hint}`);
  }
  if (!second) return first;
  const names = found.map((volume) => volumeName(volume.ldevId, volume.label));
  throw new Refusal(`${code(label)} is ambiguous: it is the label of ${listed(names)}. Use the id.`);
}
