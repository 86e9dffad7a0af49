import { describeSettings } from "../../changes/describe-plan.js";
import type { Kind, Reading } from "../../changes/kind.js";
import type { Item, Subject, VolumeIdentity } from "../../changes/plan.js";
import { type Goal, goalFrom, isSame, type Settings, withGoal } from "../../changes/settings.js";
import { describeReplaced, namesOf, replacedVolumes, volumeOfSetting } from "../../changes/volume-identity.js";
import { Refusal } from "../../common/errors.js";
import { formatList } from "../../common/text.js";
import type { Account } from "../account/account.js";
import { conflictBeneath, onlyApproved, permanentSettings } from "../account/account.js";
import { withMembersToCome } from "../account/members.js";
import { startPeriod } from "../account/overrides.js";
import type { TimeRange } from "../time/calendar.js";

/** One object of a recurring limit, as it is when a period starts. */
export interface PeriodObject {
  /** As the card of the recurring limit showed it. */
  approved: Item;
  reading: Reading | undefined;
  /** The volumes that are protected now, and were not at approval. */
  newlyProtectedIn(subject: Subject): VolumeIdentity[];
}

export interface PeriodItem {
  /** Its goal includes the values that wait under another temporary change. Undefined if the object is left out. */
  item?: Item;
  /** Why the object, or a part of it, is left out. */
  leftOut: string[];
  notes: string[];
}

/** What the period with this id does to one object. */
export function planPeriodItem(account: Account, object: PeriodObject, id: string, period: TimeRange): PeriodItem {
  const { kind, overrides, settings: live } = account;
  const { approved, reading } = object;
  const without = (...leftOut: string[]): PeriodItem => ({ leftOut, notes: [] });
  if (!reading) return without(`${approved.subject.name} no longer exists, so I left it out.`);
  const subject = { ...approved.subject, volumes: reading.subject.volumes };
  const permanent = permanentSettings(account);
  // A group is known only by its id, which can be used again.
  if (kind.memberOf && isSame(permanent, {}) !== isSame(approved.before, {}))
    return without(
      `${subject.name} has been ${isSame(permanent, {}) ? "deleted" : "created"} since, so I left it out.`,
    );

  const { goal: allowed, leftOut } = withinApproval(account, object, reading, period);
  const tighter = Object.keys(allowed).filter((setting) => wasTightened(kind, approved, permanent, setting));
  const notes: string[] = [];
  if (tighter.length > 0) {
    const values = describeSettings(kind, subject, withGoal({}, goalFrom(permanent, tighter)));
    notes.push(`${subject.name} now has a tighter permanent limit (${values}), so I left that alone.`);
  }
  const goal = pick(allowed, (setting) => !tighter.includes(setting));
  if (Object.keys(allowed).length === 0) return without(...leftOut);
  if (reading.refusal) return without(`I left out ${subject.name}. ${reading.refusal}`);

  const {
    goal: toWrite,
    coveredBy,
    overrides: stacked,
  } = startPeriod(kind, overrides, { goal, before: live, after: live }, id, period);
  if (coveredBy.length > 0)
    notes.push(
      `${formatList(coveredBy)} is in force on ${subject.name}, so I kept that value. If it ends before this period does, I will apply the period's value.`,
    );
  try {
    const after = Object.keys(toWrite).length > 0 ? kind.applyGoal(live, toWrite) : live;
    const rule = !conflictBeneath(account) && conflictBeneath({ kind, overrides: stacked, settings: after });
    if (rule) throw new Refusal(rule);
    return { item: { subject, goal, before: live, after }, leftOut, notes };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return without(`I left out ${subject.name}, because its other settings no longer allow this. ${error.message}`);
  }
}

/** A card does not show turning off what is off already. */
export function goalShown({ goal, before }: Item): Goal {
  return pick(goal, (setting) => goal[setting] !== null || setting in before);
}

function pick(goal: Goal, keeps: (setting: string) => boolean): Goal {
  return Object.fromEntries(Object.entries(goal).filter(([setting]) => keeps(setting)));
}

/**
 * The goal without the settings and volumes that nobody approved. A group's own limits reach every member, so one
 * member that is protected or was not on the card stops them.
 */
function withinApproval(
  account: Account,
  { approved, newlyProtectedIn }: PeriodObject,
  reading: Reading,
  period: TimeRange,
): { goal: Goal; leftOut: string[] } {
  const [{ kind }, { subject }] = [account, approved];
  const goal = goalShown(approved);
  const volumeOf = (setting: string): number | undefined => volumeOfSetting(kind, subject, setting);
  const settings = Object.keys(goal);
  const reachesAll = settings.some((setting) => volumeOf(setting) === undefined);
  const reached = withMembersToCome(onlyApproved(account), reading.subject, period, period.from);
  const newlyProtected = newlyProtectedIn(reached);
  const shown = new Set(subject.volumes.map(({ id }) => id));
  const joined = reachesAll && newlyProtected.length === 0 ? reached.volumes.filter(({ id }) => !shown.has(id)) : [];
  if (joined.length > 0) {
    const text = `${subject.name} has members that the card did not show (${namesOf(joined)}), so I left it out. To limit them too, cancel the recurring limit and request it again.`;
    return { goal: {}, leftOut: [text] };
  }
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
