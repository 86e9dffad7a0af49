import { kindNamed } from "../../changes/kinds/index.js";
import { type Item, type Plan, volumeKey } from "../../changes/plan.js";
import { differences, withGoal } from "../../changes/settings.js";
import type { Overrides } from "../account/overrides.js";

/**
 * What counts toward `maxVolumes`, by key. A group's members share its limit, so all of them count,
 * unless the plan only takes some out. An empty group counts as one.
 */
export function countedVolumes(plan: Plan): Set<string> {
  const { memberOf } = kindNamed(plan.kind);
  const keys = plan.items.flatMap(({ subject, before, after }) => {
    const changed = differences(before, after);
    const leaving = changed.flatMap((setting) => (setting in after ? [] : (memberOf?.(setting) ?? [])));
    const ids = leaving.length > 0 && leaving.length === changed.length ? leaving : subject.volumes.map(({ id }) => id);
    return ids.length > 0 ? ids.map(volumeKey) : [subject.key];
  });
  return new Set(keys);
}

/**
 * Whether the item leaves its volumes with less than they would otherwise have, now or later. It may outlast the
 * temporary changes beneath it, so it is also compared with each value that they would have gone back to.
 */
export function tightens(plan: Plan, { goal, before, after }: Item, overrides: Overrides): boolean {
  const kind = kindNamed(plan.kind);
  const settings = new Set([...Object.keys(goal), ...differences(before, after)]);
  const beneath = Object.entries(overrides)
    .filter(([setting]) => settings.has(setting))
    .flatMap(([setting, { base, layers }]) =>
      [base, ...layers.map(({ value }) => value)].map((value) => withGoal(before, { [setting]: value })),
    );
  return [before, ...beneath].some((from) => kind.tightens?.(from, after) ?? true);
}
