import { Refusal } from "../common/errors.js";
import { formatCount, formatList, formatNumber } from "../common/text.js";
import type { Kind, PlanContext, Reading, Target } from "./kind.js";
import type { Item, Plan } from "./plan.js";
import { differences, goalFrom } from "./settings.js";
import { alteredVolumes, namesOf, withVolumesOf } from "./volume-identity.js";

export function refuseIfTooMany(count: number, { maxObjects }: PlanContext): void {
  if (count <= maxObjects) return;
  throw new Refusal(
    `That is ${formatCount(count, "object")}, and one request takes at most ${formatNumber(maxObjects)}. Split it into several requests.`,
  );
}

/** Every request is planned here, so the vendor's rules apply to all of them. */
export async function makePlan(kind: Kind, targets: readonly Target[], context: PlanContext): Promise<Plan> {
  refuseIfTooMany(targets.length, context);
  const items = targets.map((target) => toItem(kind, target));
  const altered = targets.flatMap((target) => target.altered ?? []);
  const alteredWarnings =
    altered.length > 0
      ? [`The label or size has changed, so this may be another volume by now: ${namesOf(altered)}.`]
      : [];
  return {
    kind: kind.name,
    items,
    warnings: [...alteredWarnings, ...warningsOf(targets), ...(await kind.check(context.array, items))],
  };
}

export function toItem(kind: Kind, { subject, settings, goal, refusal, unreadable, tier, planned }: Target): Item {
  try {
    if (refusal) throw new Refusal(refusal);
    return {
      subject,
      goal,
      before: settings,
      after: planned?.after ?? kind.applyGoal(settings, goal),
      unreadable,
      tier,
      ...planned,
    };
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`${subject.name}: ${error.message}`, error.field) : error;
  }
}

/** A warning that many objects share is given once, with their names. */
export function warningsOf(readings: readonly Reading[]): string[] {
  const names = new Map<string, Set<string>>();
  for (const { warning, objectWarning, subject } of readings) {
    for (const text of [warning, objectWarning]) {
      if (text) names.set(text, (names.get(text) ?? new Set<string>()).add(subject.name));
    }
  }
  return [...names].map(([warning, subjects]) => `${warning} ${formatList([...subjects], "and", 5)}.`);
}

/** Reads stored subjects afresh, to plan again or to go back. */
export async function rereadTargets(
  kind: Kind,
  earlier: readonly Pick<Item, "subject" | "goal" | "tier">[],
  { array }: PlanContext,
): Promise<Target[]> {
  const readings = await kind.read(
    array,
    earlier.map(({ subject, goal }) => withVolumesOf(kind, subject, Object.keys(goal))),
  );
  return earlier.map(({ subject, goal, tier }, index) => {
    const found = readings[index];
    if (!found) throw new Refusal(`${subject.name} no longer exists. Make a new request for what is left.`);
    // A volume that has left its group since is not affected, unless the goal names it.
    const named = new Set(Object.keys({ ...found.settings, ...goal }).map((setting) => kind.memberOf?.(setting)));
    const volumes = found.subject.volumes.filter(({ id }) => !kind.memberOf || named.has(id));
    const fresh = { ...found.subject, names: subject.names, sizeUnit: subject.sizeUnit, volumes };
    return { ...found, subject: fresh, goal, tier, altered: alteredVolumes(subject, fresh) };
  });
}

/** Targets that restore the values from before an earlier change. `name` is that change, such as `CR-1`. */
export async function targetsToGoBack(
  kind: Kind,
  items: readonly Omit<Item, "goal">[],
  name: string,
  context: PlanContext,
): Promise<Target[]> {
  const earlier = items.map(({ subject, before, after }) => ({
    subject,
    goal: goalFrom(before, differences(before, after)),
  }));
  return (await rereadTargets(kind, earlier, context)).map((target, index) => {
    const changedSince = Object.keys(target.goal).some(
      (setting) => target.settings[setting] !== items[index]?.after[setting],
    );
    return changedSince ? { ...target, warning: `This also overwrites what was changed after ${name} on` } : target;
  });
}
