import { describeSettings, describeStep } from "../changes/describe-plan.js";
import { type Item, writesVisibly } from "../changes/plan.js";
import { differences, goalFrom, isSame } from "../changes/settings.js";
import { describeReplaced, safeRevert } from "../changes/volume-identity.js";
import { applySteps } from "./apply-steps.js";
import { isFailure, type RunContext, readItem, recordFinalSettings } from "./run-context.js";
import { takeStep } from "./step/take-step.js";

/** Restores the objects that the run has touched, in reverse order. If the array refuses one, the others are still restored. */
export async function rollBack(context: RunContext): Promise<void> {
  const { journal, kind } = context;
  for (let index = journal.run.item; index >= 0; index--) {
    const item = journal.request.plan.items[index];
    const [notes, problems] = [[...journal.run.notes], [...journal.run.problems]];
    if (item && writesVisibly(item)) {
      try {
        const note = await restore(context, item);
        if (note) notes.push(note);
      } catch (error) {
        if (!isFailure(error) || journal.run.flight) throw error;
        const wanted = describeSettings(kind, item.subject, item.before);
        problems.push(`${item.subject.name} could not be rolled back. Set it back to ${wanted}. ${error.message}`);
      }
    } else if (item?.unreadable && !isSame(item.before, journal.run.at ?? item.after)) {
      problems.push(
        `${item.subject.name} could not be rolled back, because the array does not report its old settings. It has the new ones.`,
      );
    }
    await journal.update({ item: index - 1, at: undefined, unanswered: undefined, notes, problems });
  }
}

/** Returns a note if the object does not end exactly as it began. */
async function restore(context: RunContext, item: Item): Promise<string | undefined> {
  const { journal, kind } = context;
  const { subject, before, after } = item;
  if (journal.run.flight) await takeStep(context, item, journal.run.at ?? after, journal.run.flight.to);
  const reading = await readItem(context, item);
  if (!reading) return `${subject.name} no longer exists, so it was not rolled back.`;
  // Only what this request wrote is rolled back. A value that someone else has set since stays.
  const [live, written] = [reading.settings, journal.run.at ?? after];
  const changed = differences(before, live);
  const sent = [written, after, journal.run.unanswered ?? after];
  const writtenByRun = changed.filter((name) => sent.some((settings) => settings[name] === live[name]));
  const { goal, doubtful, gone } = safeRevert(kind, subject, reading, goalFrom(before, writtenByRun));
  const wanted = kind.applyGoal(live, goal);
  const current = { ...item, subject: { ...subject, volumes: reading.subject.volumes } };
  if (!isSame(live, wanted)) await applySteps(context, current, live, wanted);
  if (doubtful.length + gone.length > 0)
    return `${describeReplaced([...doubtful, ...gone])}. I did not put the old value back there.`;
  if (isSame(before, wanted)) return undefined;
  const difference = describeStep(kind, subject, before, wanted);
  if (writtenByRun.length < changed.length) return `${subject.name} keeps someone else's change: ${difference}.`;
  await recordFinalSettings(context, item, { subject, settings: wanted });
  return `${subject.name} can't be restored exactly. This difference remains: ${difference}.`;
}
