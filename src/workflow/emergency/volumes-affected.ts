import { kindNamed } from "../../changes/kinds/index.js";
import { type Item, type Plan, volumeKey } from "../../changes/plan.js";
import { differences, goalFrom, withGoal } from "../../changes/settings.js";
import type { Account } from "../account/account.js";
import { upcoming } from "../account/forecast.js";
import { settingsOf } from "../account/overrides.js";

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
 * Whether the item leaves its volumes with less than they would otherwise have, at any time until it ends. It covers the
 * changes beneath it and the periods that start meanwhile, so it is compared with each value that they would bring.
 */
export function tightens(account: Account, item: Item, now: number, until: number): boolean {
  const settings = settingsOf(item);
  const beneath = Object.entries(account.overrides)
    .filter(([setting]) => settings.includes(setting))
    .flatMap(([setting, { base, layers }]) =>
      [base, ...layers.map(({ value }) => value)].map((value) => ({ [setting]: value })),
    );
  const later = upcoming(account, now, until).map((step) => goalFrom(step.account.settings, settings));
  return [{}, ...beneath, ...later].some(
    (goal) => account.kind.tightens?.(withGoal(item.before, goal), item.after) ?? true,
  );
}
