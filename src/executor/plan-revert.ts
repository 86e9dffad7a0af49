import { describeSettings, describeStep } from "../changes/describe-plan.js";
import type { Reading } from "../changes/kind.js";
import type { Item, Subject } from "../changes/plan.js";
import { differences, goalFrom, withGoal } from "../changes/settings.js";
import { describeReplaced, namesOf, safeRevert } from "../changes/volume-identity.js";
import { Refusal } from "../common/errors.js";
import { digestOf } from "../common/json.js";
import { formatList } from "../common/text.js";
import { overridesOn } from "../store/stored-values.js";
import { type Overrides, requestsInOverrides, revertGoalOf } from "../workflow/account/overrides.js";
import { beforeExtensions } from "../workflow/request/request.js";
import { type RunContext, readItems } from "./run-context.js";

interface PlannedItem {
  item: Item;
  notes?: string[];
  problem?: string;
}

/** Plans a timed revert against the live array, now that nothing else can touch its objects. */
export async function planRevert(context: RunContext, of: string): Promise<void> {
  const { journal, kind } = context;
  const { array, plan } = journal.request;
  const readings = await readItems(context, plan.items);
  await journal.amend(async (tx, request) => {
    const first = await beforeExtensions(await tx.request(of), (id) => tx.request(id));
    const originals = new Map(first.plan.items.map(({ subject }) => [subject.key, subject]));
    const planned = await Promise.all(
      plan.items.map(async ({ subject }, index) => {
        const overrides = (await tx.read(overridesOn(array, kind.name, subject.key))) ?? {};
        return planItem(context, originals.get(subject.key) ?? subject, readings[index], overrides, of);
      }),
    );
    const fresh = { ...plan, items: planned.map(({ item }) => item) };
    const notes = [...new Set(planned.flatMap((each) => each.notes ?? []))];
    const problems = planned.flatMap(({ problem }) => problem ?? []);
    const run = { ...journal.run, item: 0, at: undefined, notes, problems };
    return { request: { ...request, plan: fresh, planId: digestOf(fresh), run }, events: [] };
  });
}

/** `original` is the object as it was when the temporary change was made. */
function planItem(
  { kind }: RunContext,
  original: Subject,
  reading: Reading | undefined,
  overrides: Overrides,
  of: string,
): PlannedItem {
  // A volume may have another label or size by now, and a group other members.
  const subject = reading ? { ...reading.subject, names: original.names } : original;
  const live = reading?.settings ?? {};
  const unchanged = { subject, goal: {}, before: live, after: live };
  if (!reading) return { item: unchanged, notes: [`${subject.name} no longer exists.`] };
  if (!requestsInOverrides(overrides).includes(of))
    return { item: unchanged, notes: [`A later change has replaced the temporary values on ${subject.name}.`] };

  const { goal: fullGoal, theirs, coveredBy } = revertGoalOf(overrides, of, live);
  const { goal: safeGoal, doubtful, gone } = safeRevert(kind, original, reading, fullGoal);
  const narrowed = kind.narrowRevert?.(subject, live, safeGoal);
  const goal = narrowed?.goal ?? safeGoal;
  const notes = gone.map((volume) => `${namesOf([volume])} no longer exists.`);
  if (narrowed) notes.push(narrowed.note);
  const problem =
    doubtful.length > 0
      ? `${describeReplaced(doubtful)}. I did not put the old limit back there. If you still want it, make a new request.`
      : undefined;
  if (coveredBy.length > 0)
    notes.push(
      `${formatList([...new Set(coveredBy)])} is still in force on ${subject.name}. The old value comes back when that ends.`,
    );
  if (theirs.length > 0) {
    const now = describeSettings(kind, subject, withGoal({}, goalFrom(live, theirs)));
    notes.push(`Someone else has since changed ${subject.name} to ${now}, so I left that alone.`);
  }
  if (Object.keys(goal).length === 0) return { item: unchanged, notes, problem };
  try {
    const after = kind.applyGoal(live, goal);
    const implied = differences(live, after).filter((name) => !(name in goal));
    if (implied.length > 0) {
      const lost = describeStep(kind, subject, live, withGoal(live, goalFrom(after, implied)));
      notes.push(`The revert also cleared what someone else had set on ${subject.name}: ${lost}.`);
    }
    return { item: { subject, goal, before: live, after }, notes, problem };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return {
      item: unchanged,
      problem: `${subject.name} still has the temporary value. After a later change, putting the old value back would break a rule of the array. ${error.message}`,
    };
  }
}
