import { formatList } from "../common/text.js";
import type { Kind } from "./kind.js";
import { kindNamed } from "./kinds/index.js";
import type { Item, Plan, Subject } from "./plan.js";
import { differences, type Settings } from "./settings.js";

export interface Difference {
  setting: string;
  label: string;
  /** Such as `20,000 → 2,000 IOPS`. */
  text: string;
}

export function describeDifferences(kind: Kind, subject: Subject, before: Settings, after: Settings): Difference[] {
  return differences(before, after).map((setting) => {
    const from = kind.describe(setting, before[setting], subject);
    const to = kind.describe(setting, after[setting], subject);
    const words = [from.text, from.unit !== to.unit && from.unit, "→", to.text, to.unit];
    return { setting, label: to.label, text: words.filter(Boolean).join(" ") };
  });
}

/** Such as "Upper IOPS 20,000 → 2,000 IOPS". */
export function describeStep(kind: Kind, subject: Subject, before: Settings, after: Settings): string {
  return formatList(describeDifferences(kind, subject, before, after).map(({ label, text }) => `${label} ${text}`));
}

export function describeSettings(kind: Kind, subject: Subject, settings: Settings): string {
  const parts = Object.entries(settings).map(([setting, value]) => {
    const { label, text, unit } = kind.describe(setting, value, subject);
    return [label, text, !label.includes(unit ?? "") && unit].filter(Boolean).join(" ");
  });
  return formatList(parts) || "nothing set";
}

function describeItem(kind: Kind, { subject, before, after }: Item): string {
  const step = describeStep(kind, subject, before, after);
  return `${subject.name}: ${step || `stays at ${describeSettings(kind, subject, after)}`}`;
}

/** The whole plan in one line. */
export function describePlan(plan: Plan, max: number = 3): string {
  const kind = kindNamed(plan.kind);
  const lines = plan.items.slice(0, max).map((item) => describeItem(kind, item));
  const rest = plan.items.length - lines.length;
  return lines.join("; ") + (rest > 0 ? `; and ${rest} more` : "") || "nothing to change";
}
