import { describeSettings, describeStep } from "../../changes/describe-plan.js";
import type { Reading } from "../../changes/kind.js";
import type { Item, Subject } from "../../changes/plan.js";
import { differences, goalFrom, withGoal } from "../../changes/settings.js";
import { describeReplaced, namesOf, safeRevert } from "../../changes/volume-identity.js";
import { Refusal } from "../../common/errors.js";
import { formatList } from "../../common/text.js";
import { type Account, holderOf } from "./account.js";
import { endChange, requestsInOverrides } from "./overrides.js";

export interface PlannedEnd {
  item: Item;
  notes: string[];
  /** What could not be put back. */
  problem?: string;
  /** For an undo: why it can't be requested, or else what its approver should know. The object's name completes that. */
  refusal?: string;
  warning?: string;
}

/** How a timed revert or an undo ends a temporary change on one object. `original` is the object as that change knew it. */
export function planEnd(account: Account, of: string, original: Subject, reading: Reading | undefined): PlannedEnd {
  const { kind, overrides, settings: live } = account;
  // A volume may have another label or size by now, and a group other members.
  const subject = reading ? { ...reading.subject, names: original.names } : original;
  const { name } = subject;
  const unchanged = { subject, goal: {}, before: live, after: live };
  if (!reading) return { item: unchanged, notes: [`${name} no longer exists.`] };
  if (!requestsInOverrides(overrides).includes(of))
    return { item: unchanged, notes: [`A later change has replaced the temporary values on ${name}.`] };

  const ended = endChange(kind, overrides, of, live);
  const { goal: safeGoal, doubtful, gone } = safeRevert(kind, original, reading, ended.goal);
  const narrowed = kind.narrowRevert?.(live, safeGoal);
  const goal = narrowed ?? safeGoal;
  let after = live;
  try {
    if (Object.keys(goal).length > 0) after = kind.applyGoal(live, goal);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const refusal = error.message;
    const problem = `${name} still has the temporary value. After a later change, putting the old value back would break a rule of the array. ${refusal}`;
    return { item: unchanged, notes: [], problem, refusal };
  }

  const { coveredBy, theirs, dropped } = ended;
  const lost = differences(live, after).filter((setting) => !overrides[setting] && !ended.overrides[setting]);
  const notes = [
    ...gone.map((volume) => `${namesOf([volume])} no longer exists.`),
    narrowed && `${name} stays, because other volumes have joined it.`,
    coveredBy.length > 0 &&
      `${formatList(coveredBy)} is still in force on ${name}. The old value comes back when that ends.`,
    dropped.length > 0 &&
      `The value of ${formatList(dropped)} was waiting on ${name}, but its other settings no longer allow it. I left it out.`,
    theirs.length > 0 &&
      `Someone else has since changed ${name} to ${describeSettings(kind, subject, withGoal({}, goalFrom(live, theirs)))}, so I left that alone.`,
    lost.length > 0 &&
      `The revert also cleared what someone else had set on ${name}: ${describeStep(kind, subject, live, withGoal(live, goalFrom({}, lost)))}.`,
  ].filter((note) => typeof note === "string");
  const problem =
    doubtful.length > 0
      ? `${describeReplaced(doubtful)}. I did not put the old limit back there. If you still want it, make a new request.`
      : undefined;

  const warning = [
    problem && "The old limit is not put back where the label or size has changed:",
    theirs.length > 0 && "A value that someone else has set since stays on",
    coveredBy.length > 0 && `${formatList(coveredBy)} covers it, and stays in force on`,
    dropped.length > 0 &&
      `The waiting value of ${formatList(dropped)} no longer fits the other settings, and is left out on`,
  ].find((text) => typeof text === "string");
  const next = { ...account, settings: after, overrides: ended.overrides };
  const chosenBy = Object.keys(goal).flatMap((setting) => {
    const { request } = holderOf(next, setting);
    return request ? [[setting, request]] : [];
  });
  const uncovered = chosenBy.length > 0 ? { uncovered: Object.fromEntries(chosenBy) } : {};
  return { item: { subject, goal, before: live, after, ...uncovered }, notes, problem, warning };
}
