import { isMapped, type Volume } from "../../array/resources/volumes.js";
import type { FoundWorkload } from "../../changes/arguments/find-workload.js";
import { Refusal } from "../../common/errors.js";
import { code, formatList } from "../../common/text.js";
import { formatVolumeId } from "../../common/volume-id.js";

export interface Remaining {
  volumes: Volume[];
  /** Which volumes were left out, and why. */
  note?: string;
}

/** What a volume has that keeps it out of a limit, and the test for that. */
type Obstacle = readonly [has: string, test: (volume: Volume) => boolean];

/** A volume that can't be limited must not keep the rest of its host from being limited. */
export function leaveOut(all: readonly Volume[], obstacles: readonly Obstacle[]): Remaining {
  const obstacleOf = (volume: Volume): string | undefined => obstacles.find(([, test]) => test(volume))?.[0];
  const reasons = obstacles.flatMap(([has]) => {
    const names = all
      .filter((volume) => obstacleOf(volume) === has)
      .map(({ ldevId, label }) => code(label || formatVolumeId(ldevId)));
    return names.length > 0 ? `${formatList(names, "and", 3)} ${names.length > 1 ? "have" : "has"} ${has}` : [];
  });
  const volumes = all.filter((volume) => !obstacleOf(volume));
  if (volumes.length === 0)
    throw new Refusal(`There is nothing that I can limit: ${formatList(reasons)}. Name other volumes.`, "volumes");
  return { volumes, note: reasons.length > 0 ? `Left out: ${formatList(reasons)}.` : undefined };
}

export function volumesToLimit(workloads: readonly FoundWorkload[]): Remaining {
  const byId = new Map(workloads.flatMap(({ volumes }) => volumes).map((volume) => [volume.ldevId, volume]));
  return leaveOut(
    [...byId.values()].sort((a, b) => a.ldevId - b.ldevId),
    [
      ["the journal attribute", ({ attributes }): boolean => attributes.includes("JNL")],
      // Replication software controls the array through it, and would time out.
      ["the command device attribute", ({ attributes }): boolean => attributes.includes("CMD")],
      ["no host", (volume): boolean => !isMapped(volume)],
    ],
  );
}
