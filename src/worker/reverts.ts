import type { Reading } from "../changes/kind.js";
import type { Item } from "../changes/plan.js";
import { differences, goalFrom, withGoal } from "../changes/settings.js";
import { describeSettings, describeStep } from "../changes/wording.js";
import { Refusal } from "../common/errors.js";
import { digestOf } from "../common/json.js";
import { listed } from "../common/text.js";
import { holdsOn } from "../store/documents.js";
import { type Holds, holdersOf, releaseOf } from "../workflow/holds.js";
import { type RunContext, readItems } from "./run-context.js";

interface Decision {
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
    const decisions = await Promise.all(
      plan.items.map(async (item, index) =>
        decide(context, item, readings[index], (await tx.read(holdsOn(array, kind.name, item.subject.key))) ?? {}, of),
      ),
    );
    const fresh = { ...plan, items: decisions.map(({ item }) => item) };
    const notes = [...new Set(decisions.flatMap((each) => each.notes ?? []))];
    const problems = decisions.flatMap(({ problem }) => problem ?? []);
    const run = { ...journal.run, item: 0, at: undefined, notes, problems };
    return { request: { ...request, plan: fresh, planId: digestOf(fresh), run }, events: [] };
  });
}

function decide({ kind }: RunContext, planned: Item, reading: Reading | undefined, holds: Holds, of: string): Decision {
  // A group may have other members by now.
  const subject = { ...planned.subject, volumes: reading?.subject.volumes ?? planned.subject.volumes };
  const live = reading?.settings ?? {};
  const untouched = { subject, goal: {}, before: live, after: live };
  if (!reading) return { item: untouched, notes: [`${subject.name} no longer exists.`] };
  if (!holdersOf(holds).includes(of))
    return { item: untouched, notes: [`A later change has taken over ${subject.name}.`] };

  const { goal, theirs, coveredBy } = releaseOf(holds, of, live);
  const notes: string[] = [];
  if (coveredBy.length > 0)
    notes.push(`${listed([...new Set(coveredBy)])} still holds ${subject.name}, and restores it when it ends.`);
  if (theirs.length > 0) {
    const now = describeSettings(kind, subject, withGoal({}, goalFrom(live, theirs)));
    notes.push(`Someone else has changed ${subject.name} since (now: ${now}), so I left that alone.`);
  }
  if (Object.keys(goal).length === 0) return { item: untouched, notes };
  if (reading.subject.identity !== subject.identity) {
    return {
      item: untouched,
      problem: `${subject.name} has another label or size now, so it may be another volume. It still has the temporary value.`,
    };
  }
  try {
    const after = kind.settle(live, goal);
    const implied = differences(live, after).filter((name) => !(name in goal));
    if (implied.length > 0) {
      const lost = describeStep(kind, subject, live, withGoal(live, goalFrom(after, implied)));
      notes.push(`This took with it what someone else had set on ${subject.name}: ${lost}.`);
    }
    return { item: { subject, goal, before: live, after }, notes };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return {
      item: untouched,
      problem: `${subject.name} still has the temporary value: a later change has made going back illegal. ${error.message}`,
    };
  }
}
