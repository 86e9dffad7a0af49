import { formatList } from "../common/text.js";
import type { Action, Kind } from "./kind.js";
import { kindNamed } from "./kinds/index.js";
import type { Item, Plan, Subject } from "./plan.js";
import { describeScope } from "./plan-names.js";
import { differences, type Settings } from "./settings.js";
import {
  describeLimits,
  MAX_OFF_NAMED,
  summariseMembership,
  summariseSettings,
  summariseTiers,
} from "./summarise-plan.js";
import { describeTierChange } from "./tier-record.js";

export interface Difference {
  setting: string;
  label: string;
  /** Such as `20,000 → 2,000 IOPS`. */
  text: string;
}

type Tense = "present" | "past" | "infinitive";

const VERBS: Readonly<Record<Action["verb"], Record<Tense, string>>> = {
  create: { present: "Creates", past: "created", infinitive: "create" },
  delete: { present: "Deletes", past: "deleted", infinitive: "delete" },
  add: { present: "Adds", past: "added", infinitive: "add" },
  remove: { present: "Removes", past: "removed", infinitive: "remove" },
};

type Change = Pick<Item, "subject" | "before" | "after">;

function actionsOf(kind: Kind, { subject, before, after }: Change): Action[] {
  return kind.describeActions?.(subject, before, after) ?? [];
}

/** One action for each verb, with all of that verb's objects. */
function mergeActions(actions: readonly Action[]): Action[] {
  return [...new Map(actions.map((action) => [action.verb, action])).values()].map((action) => ({
    ...action,
    object: formatList(actions.filter(({ verb }) => verb === action.verb).map(({ object }) => object)),
  }));
}

function sentenceOf({ verb, object, suffix }: Action, tense: Tense): string {
  return `${VERBS[verb][tense]} ${object}${suffix}`;
}

/** One sentence for each action, such as "Adds `web_03` to QoS group 1". */
export function describeActions(kind: Kind, change: Change): string[] {
  return actionsOf(kind, change).map((action) => sentenceOf(action, "present"));
}

/** One phrase for each verb, such as "added `web_03` and `web_04` to QoS group 1". */
export function summariseActions(kind: Kind, change: Change, tense: Tense): string[] {
  return mergeActions(actionsOf(kind, change)).map((action) => sentenceOf(action, tense));
}

/** The changed settings that no action stands for. */
export function describeDifferences(kind: Kind, subject: Subject, before: Settings, after: Settings): Difference[] {
  const covered = new Set(actionsOf(kind, { subject, before, after }).flatMap(({ settings }) => settings));
  return differences(before, after)
    .filter((setting) => !covered.has(setting))
    .map((setting) => {
      const from = kind.describe(setting, before[setting], subject);
      const to = kind.describe(setting, after[setting], subject);
      const words = [from.text, from.unit !== to.unit && from.unit, "→", to.text, to.unit];
      return { setting, label: to.label, text: words.filter(Boolean).join(" ") };
    });
}

function differenceTexts(kind: Kind, { subject, before, after }: Change): string[] {
  return describeDifferences(kind, subject, before, after).map(({ label, text }) => `${label} ${text}`);
}

/** What follows the subject's name, such as "Upper IOPS 20,000 → 2,000 IOPS" or "`web_03` added". */
export function describeStep(kind: Kind, subject: Subject, before: Settings, after: Settings): string {
  const change = { subject, before, after };
  const actions = mergeActions(actionsOf(kind, change)).map(({ verb, object, suffix }) =>
    verb === "add" || verb === "remove" ? `${object} ${VERBS[verb].past}` : `${VERBS[verb].past}${suffix}`,
  );
  return formatList([...actions, ...differenceTexts(kind, change)]);
}

export function describeSettings(kind: Kind, subject: Subject, settings: Partial<Settings>): string {
  const parts = Object.entries(settings).map(([setting, value]) => {
    const { label, text, unit } = kind.describe(setting, value, subject);
    return [label, text, !label.includes(unit ?? "") && unit].filter(Boolean).join(" ");
  });
  return formatList(parts) || "nothing set";
}

/** The values that the item chose but does not write, because another change lies on top of them. */
export function describeWaiting(kind: Kind, item: Item): { chosen: string; meanwhile: string }[] {
  const { subject, goal, before, after } = item;
  return Object.entries(goal)
    .filter(([setting, value]) => before[setting] === after[setting] && (value ?? undefined) !== after[setting])
    .map(([setting, value]) => ({
      chosen: describeSettings(kind, subject, { [setting]: value ?? undefined }),
      meanwhile: describeSettings(kind, subject, { [setting]: after[setting] }),
    }));
}

/** What an item that writes nothing leaves in place: the values that it chose, or else all of them. */
export function describeUnchanged(
  kind: Kind,
  { subject, goal, after }: Item,
  stays: "Stays" | "stays" | false,
): string {
  const hasMembers = Object.keys(goal).some((setting) => kind.memberOf?.(setting) !== undefined);
  const namesOff = hasMembers || Object.values(goal).filter((value) => value === null).length <= MAX_OFF_NAMED;
  const chosen = Object.keys(goal).filter((setting) => namesOff || goal[setting] !== null);
  const values = chosen.length > 0 ? Object.fromEntries(chosen.map((setting) => [setting, after[setting]])) : after;
  const opening = stays ? `${stays} ${hasMembers ? "as it is:" : "at"} ` : "";
  return opening + describeSettings(kind, subject, values);
}

function describeItem(kind: Kind, item: Item, tense: Tense, isTimeless: boolean): string {
  const actions = summariseActions(kind, item, tense);
  const waiting = describeWaiting(kind, item).map(({ chosen, meanwhile }) =>
    isTimeless ? chosen : `${chosen}, beneath another change's ${meanwhile}`,
  );
  const values = formatList([...differenceTexts(kind, item), ...waiting]);
  if (actions.length > 0) return [...actions, values].filter(Boolean).join("; ");
  const tier = describeTierChange(item.tier);
  const name = item.subject.name + (tier ? `, tier ${tier}` : "");
  return `${name}: ${values || describeUnchanged(kind, item, !isTimeless && "stays")}`;
}

/** What a plan does to a group, such as "Creates QoS group 7 and adds them to it". Empty for any other plan. */
export function describeMembership(plan: Plan, tense: Tense): string {
  const sentences = summariseMembership(plan).map((action) => sentenceOf(action, tense));
  return formatList(
    sentences.map((text, index) => (index > 0 ? text.replace(/^./, (first) => first.toLowerCase()) : text)),
  );
}

function describeSummedUp(plan: Plan, tense: Tense, isTimeless: boolean): string {
  const settings = summariseSettings(plan);
  const beneath = !isTimeless && settings.some(({ waits }) => waits) ? ", beneath another change" : "";
  if (plan.total) return `${describeScope(plan)}: ${describeLimits(plan.total)} in total${beneath}`;
  const values = settings.map(({ label, from, to, suffix }) => `${label} ${from ? `${from} → ` : ""}${to}${suffix}`);
  const tiers = summariseTiers(plan);
  const parts = [tiers && `tier ${tiers}`, describeMembership(plan, tense), formatList(values) + beneath];
  return `${describeScope(plan)}: ${parts.filter(Boolean).join("; ") || "no value changes"}`;
}

/** The whole plan in one line. A timeless one gives only what was chosen, and so stays true long after it has run. */
export function describePlan(
  plan: Plan,
  maxItems: number = 3,
  tense: Tense = "present",
  isTimeless: boolean = false,
): string {
  if (plan.hosts && plan.items.length > 0) return describeSummedUp(plan, tense, isTimeless);
  const kind = kindNamed(plan.kind);
  const lines = plan.items.slice(0, maxItems).map((item) => describeItem(kind, item, tense, isTimeless));
  const rest = plan.items.length - lines.length;
  return lines.join("; ") + (rest > 0 ? `; and ${rest} more` : "") || "nothing to change";
}
