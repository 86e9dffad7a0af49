import { describeStep } from "../changes/describe-plan.js";
import type { Kind, Reading } from "../changes/kind.js";
import type { Item } from "../changes/plan.js";
import { differences, isSame, type Settings } from "../changes/settings.js";
import { alteredVolumes, describeReplaced, replacedVolumes } from "../changes/volume-identity.js";

/** How the object differs from what is expected of it, or undefined if it does not. */
export function driftOf(kind: Kind, item: Item, expected: Settings, reading: Reading | undefined): string | undefined {
  const { subject } = item;
  if (!reading) return `${subject.name} no longer exists`;
  const identityProblem = identityProblemOf(kind, item, expected, reading);
  if (identityProblem || item.unreadable || isSame(expected, reading.settings)) return identityProblem;
  return `${subject.name} has changed: ${describeStep(kind, reading.subject, expected, reading.settings)}`;
}

/** Why the object's volumes may not be the ones in the plan, or undefined if they are. `at` is how far the run has changed it. */
export function identityProblemOf(
  kind: Kind,
  { subject, before, after }: Item,
  at: Settings,
  reading: Reading,
): string | undefined {
  const written = differences(before, at);
  // Until the first write, every volume must be as the card showed it.
  const doubtful =
    written.length === 0
      ? alteredVolumes(subject, reading.subject)
      : replacedVolumes(kind, subject, reading, differences(before, after), written);
  return doubtful.length > 0 ? describeReplaced(doubtful) : undefined;
}
