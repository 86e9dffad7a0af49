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

/** What keeps a volume out of a limit, and the test for that. */
type Obstacle = readonly [why: string, test: (volume: Volume) => boolean];

/** A volume that can't be limited must not keep the rest of its host from being limited. */
export function leaveOut(all: readonly Volume[], obstacles: readonly Obstacle[]): Remaining {
  const obstacleOf = (volume: Volume): string | undefined => obstacles.find(([, test]) => test(volume))?.[0];
  const reasons = obstacles.flatMap(([why]) => {
    const names = all
      .filter((volume) => obstacleOf(volume) === why)
      .map(({ ldevId, label }) => code(label || formatVolumeId(ldevId)));
    return names.length > 0 ? `${formatList(names, "and", 3)} (${why})` : [];
  });
  const volumes = all.filter((volume) => !obstacleOf(volume));
  if (volumes.length === 0)
    throw new Refusal(`There is nothing that I can limit: ${formatList(reasons)}. Name other volumes.`, "volumes");
  return { volumes, note: reasons.length > 0 ? `I left out ${formatList(reasons)}.` : undefined };
}

export function volumesToLimit(workloads: readonly FoundWorkload[]): Remaining {
  const byId = new Map(workloads.flatMap(({ volumes }) => volumes).map((volume) => [volume.ldevId, volume]));
  return leaveOut(
    [...byId.values()].sort((a, b) => a.ldevId - b.ldevId),
    [
      ["journal volume", ({ attributes }): boolean => attributes.includes("JNL")],
      // Replication software controls the array through it, and would time out.
      ["command device", ({ attributes }): boolean => attributes.includes("CMD")],
      ["not mapped to a host", (volume): boolean => !isMapped(volume)],
    ],
  );
}
