import { describeSettings } from "../../changes/describe-plan.js";
import type { Kind, Reading } from "../../changes/kind.js";
import type { Item, VolumeIdentity } from "../../changes/plan.js";
import { type Goal, goalFrom, isSame, type Settings, withGoal } from "../../changes/settings.js";
import { describeReplaced, namesOf, replacedVolumes, volumeOfSetting } from "../../changes/volume-identity.js";
import { Refusal } from "../../common/errors.js";
import { formatList } from "../../common/text.js";
import { coveringPeriod, type Overrides, permanentSettings } from "../account/overrides.js";

/** One object of a recurring limit, as it is when a period starts. */
export interface PeriodObject {
  /** As the card of the recurring limit showed it. */
  approved: Item;
  reading: Reading | undefined;
  overrides: Overrides;
  /** Its volumes that are protected now, and were not at approval. */
  newlyProtected: readonly VolumeIdentity[];
}

export interface PeriodItem {
  /** Its goal includes the values that wait under another temporary change. Undefined if the object is left out. */
  item?: Item;
  /** Why the object, or a part of it, is left out. */
  leftOut: string[];
  notes: string[];
}

/** What the period that starts at `from` does to one object. */
export function planPeriodItem(kind: Kind, object: PeriodObject, from: number): PeriodItem {
  const { approved, reading, overrides } = object;
  const without = (...leftOut: string[]): PeriodItem => ({ leftOut, notes: [] });
  if (!reading) return without(`${approved.subject.name} no longer exists, so I left it out.`);
  const subject = { ...approved.subject, volumes: reading.subject.volumes };
  const live = reading.settings;
  const permanent = permanentSettings(overrides, live);
  // A group is known only by its id, which can be used again.
  if (kind.memberOf && isSame(permanent, {}) !== isSame(approved.before, {}))
    return without(
      `${subject.name} has been ${isSame(permanent, {}) ? "deleted" : "created"} since, so I left it out.`,
    );

  const { goal: allowed, leftOut } = withinApproval(kind, object, reading);
  const tighter = Object.keys(allowed).filter((setting) => wasTightened(kind, approved, permanent, setting));
  const notes: string[] = [];
  if (tighter.length > 0) {
    const values = describeSettings(kind, subject, withGoal({}, goalFrom(permanent, tighter)));
    notes.push(`${subject.name} now has a tighter permanent limit (${values}), so I left that alone.`);
  }
  const goal = pick(allowed, (setting) => !tighter.includes(setting));
  if (Object.keys(allowed).length === 0) return without(...leftOut);
  if (reading.refusal) return without(`I left out ${subject.name}. ${reading.refusal}`);

  const covering = (setting: string): string[] => coveringPeriod(overrides, live, setting, from);
  const coveredBy = [...new Set(Object.keys(goal).flatMap(covering))];
  if (coveredBy.length > 0)
    notes.push(
      `${formatList(coveredBy)} is in force on ${subject.name}, so I kept that value. If it ends before this period does, I will apply the period's value.`,
    );
  try {
    const toWrite = pick(goal, (setting) => covering(setting).length === 0);
    const after = Object.keys(toWrite).length > 0 ? kind.applyGoal(live, toWrite) : live;
    return { item: { subject, goal, before: live, after }, leftOut, notes };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return without(`I left out ${subject.name}, because its other settings no longer allow this. ${error.message}`);
  }
}

function pick(goal: Goal, keeps: (setting: string) => boolean): Goal {
  return Object.fromEntries(Object.entries(goal).filter(([setting]) => keeps(setting)));
}

/** The goal without the volumes that nobody approved. A group's own limits reach every member, so one protected member stops them. */
function withinApproval(
  kind: Kind,
  { approved: { subject, goal }, newlyProtected }: PeriodObject,
  reading: Reading,
): { goal: Goal; leftOut: string[] } {
  const volumeOf = (setting: string): number | undefined => volumeOfSetting(kind, subject, setting);
  const settings = Object.keys(goal);
  const reachesAll = settings.some((setting) => volumeOf(setting) === undefined);
  const replaced = replacedVolumes(kind, subject, reading, settings, []);
  const guarded = newlyProtected.filter(({ id }) => reachesAll || settings.some((setting) => volumeOf(setting) === id));
  const ids = new Set<number | undefined>([...replaced, ...guarded].map(({ id }) => id));
  const them = (volumes: readonly unknown[]): string => (volumes.length === 1 ? "it" : "them");
  const stopsAll = reachesAll && guarded.length > 0;
  const leftOut = [
    replaced.length > 0 && `${describeReplaced(replaced)}. I left ${them(replaced)} out.`,
    guarded.length > 0 &&
      `${namesOf(guarded)} ${guarded.length === 1 ? "is" : "are"} protected now, so I left ${stopsAll ? subject.name : them(guarded)} out.`,
  ].filter((text) => text !== false);
  return { goal: stopsAll ? {} : pick(goal, (setting) => !ids.has(volumeOf(setting))), leftOut };
}

/** A limit that is tighter than both values on the card was set for another reason. Nobody approved raising it. */
function wasTightened(kind: Kind, { before, goal }: Item, permanent: Settings, setting: string): boolean {
  return (
    setting in permanent &&
    [before[setting], goal[setting]].every((value) =>
      kind.tightens?.(withGoal(permanent, { [setting]: value ?? null }), permanent),
    )
  );
}
