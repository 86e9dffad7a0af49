import { formatList } from "../common/text.js";
import type { Kind, Reading } from "./kind.js";
import type { Subject, VolumeIdentity } from "./plan.js";
import type { Goal } from "./settings.js";
import { volumeName } from "./volume-subjects.js";

// Ids get reused, and the array does not say when. A volume is known by its label and size, or by a limit that the bot set.

/** The volumes of `then` whose label or size differs in `now`, as they were. */
export function alteredVolumes(then: Subject, now: Subject): VolumeIdentity[] {
  const current = new Map(now.volumes.map((volume) => [volume.id, volume]));
  return then.volumes.filter(({ id, label, blocks }) => {
    const found = current.get(id);
    // An earlier release stored a volume's size in `identity`, and a group member's not at all.
    const size = blocks ?? (then.identity === undefined ? found?.blocks : Number(then.identity.split("|").at(-1)));
    return found !== undefined && (found.label !== label || found.blocks !== size);
  });
}

/** The volume that a setting belongs to. A group's own limits belong to none. */
export function volumeOfSetting(kind: Kind, { ref }: Subject, setting: string): number | undefined {
  return "ldevId" in ref ? Number(ref.ldevId) : kind.memberOf?.(setting);
}

/** The subject, with every volume that these settings name, so that a read of it gives their labels too. */
export function withVolumesOf(kind: Kind, subject: Subject, settings: readonly string[]): Subject {
  const known = new Set(subject.volumes.map(({ id }) => id));
  const more = settings.flatMap((setting) => kind.memberOf?.(setting) ?? []).filter((id) => !known.has(id));
  return { ...subject, volumes: [...subject.volumes, ...more.map((id) => ({ id, label: "" }))] };
}

/**
 * The volumes of `settings` that may be other volumes by now. `ours` are the settings that read as the bot left
 * them. A new volume has no limits, so one that carries ours is the same. A matching blade or CLPR proves nothing.
 */
export function replacedVolumes(
  kind: Kind,
  then: Subject,
  reading: Reading,
  settings: readonly string[],
  ours: readonly string[],
): VolumeIdentity[] {
  const volumesOf = (names: readonly string[]): Set<number | undefined> =>
    new Set(names.map((name) => volumeOfSetting(kind, then, name)));
  const touched = volumesOf(settings);
  const proven = volumesOf(kind.isDisruptive ? [] : ours.filter((name) => name in reading.settings));
  return alteredVolumes(then, reading.subject).filter(({ id }) => touched.has(id) && !proven.has(id));
}

export interface SafeRevert {
  goal: Goal;
  /** Left out of the goal, since they may be other volumes by now. */
  doubtful: VolumeIdentity[];
  /** Left out too: members that were deleted. */
  gone: VolumeIdentity[];
}

/** The part of a goal that reverts the bot's own values without putting a limit on another volume. */
export function safeRevert(kind: Kind, then: Subject, reading: Reading, goal: Goal): SafeRevert {
  const settings = Object.keys(goal);
  const left = replacedVolumes(kind, then, reading, settings, settings);
  const ids = new Set<number | undefined>(left.map(({ id }) => id));
  const absent = new Set(reading.subject.volumes.filter(({ blocks }) => blocks === 0).map(({ id }) => id));
  return {
    goal: Object.fromEntries(Object.entries(goal).filter(([name]) => !ids.has(volumeOfSetting(kind, then, name)))),
    doubtful: left.filter(({ id }) => !absent.has(id)),
    gone: left.filter(({ id }) => absent.has(id)),
  };
}

export function namesOf(volumes: readonly VolumeIdentity[]): string {
  return formatList(
    volumes.map(({ id, label }) => volumeName(id, label)),
    "and",
    5,
  );
}

/** A sentence without its full stop. */
export function describeReplaced(volumes: readonly VolumeIdentity[]): string {
  return volumes.length === 1
    ? `${namesOf(volumes)} has another label or size now, so it may not be the same volume`
    : `${namesOf(volumes)} have another label or size now, so they may not be the same volumes`;
}
