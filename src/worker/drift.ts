import type { Kind, Reading } from "../changes/kind.js";
import type { Item } from "../changes/plan.js";
import { isSame, type Settings } from "../changes/settings.js";
import { describeStep } from "../changes/wording.js";

/** How the object differs from what is expected of it, or undefined if it does not. */
export function driftOf(kind: Kind, item: Item, expected: Settings, reading: Reading | undefined): string | undefined {
  const { subject } = item;
  if (!reading) return `${subject.name} no longer exists`;
  if (reading.subject.identity !== subject.identity) {
    return `${subject.name} has another label or size now, so it may not be the same volume`;
  }
  if (item.unreadable || isSame(expected, reading.settings)) return undefined;
  return `${subject.name} was changed: ${describeStep(kind, reading.subject, expected, reading.settings)}`;
}
