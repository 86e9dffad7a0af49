import type { UpperLimits } from "../array/resources/load.js";
import { code, formatCount, formatList, formatNumber } from "../common/text.js";
import type { Action, Kind } from "./kind.js";
import { kindNamed } from "./kinds/index.js";
import type { Item, Plan } from "./plan.js";
import { nameVolumes, volumesOf } from "./plan-names.js";
import { differences, type Value } from "./settings.js";
import { describeTierChange } from "./tier-record.js";

// A plan for many volumes, told in a few phrases whose number does not depend on how many there are.

/** One setting, over all the items that choose or change it. */
export interface SettingSummary {
  label: string;
  /** The values from before. Left out if no item writes the setting. */
  from?: string;
  /** Such as `400–2,100 IOPS`. */
  to: string;
  /** What follows the values, such as " each". */
  suffix: string;
  /** Some of the chosen values are not written, because another change lies on top of them. */
  waits: boolean;
}

/** A goal that clears an object, or gives it a tier, turns off more settings than are worth naming. */
export const MAX_OFF_NAMED: number = 3;
const MAX_INITIATORS_NAMED: number = 2;

export function describeLimits({ iops, mbPerSecond }: UpperLimits): string {
  return [iops && `${formatNumber(iops)} IOPS`, mbPerSecond && `${formatNumber(mbPerSecond)} MB/s`]
    .filter(Boolean)
    .join(" and ");
}

/** The lowest and highest of each unit, such as "off or 400–2,100 IOPS". */
function describeRange(kind: Kind, setting: string, values: readonly (readonly [Item, Value | undefined])[]): string {
  const byUnit = new Map<string, number[]>();
  for (const [{ subject }, value] of values) {
    const { text, unit } = kind.describe(setting, value, subject);
    const [, digits, rest = ""] = /^(\d[\d,]*)?(.*)$/s.exec(unit ? `${text} ${unit}` : text) ?? [];
    const amounts = byUnit.get(rest) ?? [];
    if (digits) amounts.push(Number(digits.replaceAll(",", "")));
    byUnit.set(rest, amounts);
  }
  const ranges = [...byUnit].map(([unit, amounts]) => {
    const ends = amounts.length > 0 ? new Set([Math.min(...amounts), Math.max(...amounts)]) : [];
    return [...ends].map(formatNumber).join("–") + unit;
  });
  return formatList(ranges, "or", 3);
}

function isWaiting({ goal, before, after }: Item, setting: string): boolean {
  return setting in goal && before[setting] === after[setting] && (goal[setting] ?? undefined) !== after[setting];
}

function suffixFor(kind: Kind, plan: Plan, touching: readonly Item[]): string {
  if (kind.memberOf) return " for all of them together";
  const hasPaths = plan.items.length > volumesOf(plan).length;
  if (touching.length < plan.items.length) return ` on ${formatCount(touching.length, hasPaths ? "path" : "volume")}`;
  if (hasPaths) return ` on each of ${formatCount(touching.length, "path")}`;
  return touching.length > 1 ? " each" : "";
}

export function summariseSettings(plan: Plan): SettingSummary[] {
  const kind = kindNamed(plan.kind);
  const touchedBy = new Map<string, Item[]>();
  for (const item of plan.items) {
    const { goal, before, after } = item;
    const namesOff = !plan.total && Object.values(goal).filter((value) => value === null).length <= MAX_OFF_NAMED;
    const chosen = Object.keys(goal).filter((name) => namesOff || goal[name] !== null || isWaiting(item, name));
    for (const setting of new Set([...chosen, ...differences(before, after)])) {
      if (setting === "exists" || kind.memberOf?.(setting) !== undefined) continue;
      if (!touchedBy.get(setting)?.push(item)) touchedBy.set(setting, [item]);
    }
  }
  return [...touchedBy].flatMap(([setting, items]) => {
    const [first] = items;
    if (!first) return [];
    const range = (valueIn: (item: Item) => Value | undefined): string =>
      describeRange(
        kind,
        setting,
        items.map((item) => [item, valueIn(item)]),
      );
    const chosenIn = (item: Item): Value | undefined =>
      isWaiting(item, setting) ? (item.goal[setting] ?? undefined) : item.after[setting];
    const isWritten = items.some(({ before, after }) => before[setting] !== after[setting]);
    const isOffEverywhere = items.length === plan.items.length && items.every((item) => chosenIn(item) === undefined);
    return {
      label: kind.describe(setting, first.after[setting], first.subject).label,
      from: isWritten ? range(({ before }) => before[setting]) : undefined,
      to: range(chosenIn),
      suffix: isOffEverywhere ? "" : suffixFor(kind, plan, items),
      waits: items.some((item) => isWaiting(item, setting)),
    };
  });
}

/** A group's actions, with all the volumes that join or leave it as one object. The group is named once. */
export function summariseMembership(plan: Plan): Action[] {
  const kind = kindNamed(plan.kind);
  const count = volumesOf(plan).length;
  return plan.items.flatMap(({ subject, before, after }) => {
    const all = kind.describeActions?.(subject, before, after) ?? [];
    return [...new Map(all.map((action) => [action.verb, action])).values()].map((action, index) => {
      const settings = all.flatMap((each) => (each.verb === action.verb ? each.settings : []));
      const ids = settings.flatMap((setting) => kind.memberOf?.(setting) ?? []);
      const short = (text: string): string => (index > 0 ? text.replace(subject.name, "it") : text);
      const members = ids.length === count && count > 1 ? "them" : nameVolumes(plan, ids);
      return { ...action, settings, object: members || short(action.object), suffix: short(action.suffix) };
    });
  });
}

/** Such as `none → gold`. */
export function summariseTiers({ items }: Plan): string {
  return formatList([...new Set(items.flatMap(({ tier }) => describeTierChange(tier) ?? []))], "or", 3);
}

/** The initiators that an SPM plan limits. Empty for any other plan. */
export function summariseInitiators({ items }: Plan): string {
  const names = new Set(items.flatMap(({ subject: { ref } }) => ref.initiator ?? []));
  return names.size > MAX_INITIATORS_NAMED ? formatCount(names.size, "initiator") : formatList([...names].map(code));
}
