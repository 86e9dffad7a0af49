import type { Subject, VolumeIdentity } from "../changes/plan.js";
import { needsArray, readProtectedIds } from "../changes/protected-volumes.js";
import { digestOf } from "../common/json.js";
import { selectorsIn } from "../config/protected.js";
import { overridesOn } from "../store/stored-values.js";
import { type LivePolicy, protectedVolumesIn } from "../workflow/policy/risk.js";
import { planPeriodItem } from "../workflow/recurring/period-plan.js";
import type { TimeRange } from "../workflow/time/calendar.js";
import { firstFew } from "./result-texts.js";
import { type RunContext, readItems, StepFailed } from "./run-context.js";

/** Plans a period of the recurring limit `of` against the live array, now that nothing else can touch its objects. */
export async function planPeriod(context: RunContext, of: string, { from }: TimeRange): Promise<void> {
  const { journal, kind } = context;
  const { array, plan, recurring } = await journal.read(of);
  const readings = await readItems(context, plan.items);
  const policy = await withProtectedIds(context);
  const newlyProtectedIn = (subject: Subject): VolumeIdentity[] =>
    protectedVolumesIn([subject], policy).filter(({ id }) => !recurring?.protectedIds.includes(id));
  await journal.amend(async (tx, request) => {
    const planned = await Promise.all(
      plan.items.map(async (approved, index) => {
        const reading = readings[index];
        const overrides = (await tx.read(overridesOn(array, kind.name, approved.subject.key))) ?? {};
        const newlyProtected = reading ? newlyProtectedIn(reading.subject) : [];
        return planPeriodItem(kind, { approved, reading, overrides, newlyProtected }, from);
      }),
    );
    const leftOut = [...new Set(planned.flatMap((each) => each.leftOut))];
    const items = planned.flatMap(({ item }) => item ?? []);
    if (items.length === 0) throw new StepFailed(firstFew(leftOut));
    const fresh = { ...request.plan, items, warnings: leftOut };
    const notes = [...leftOut, ...planned.flatMap((each) => each.notes)];
    const run = { ...journal.run, item: 0, at: undefined, notes };
    return { request: { ...request, plan: fresh, planId: digestOf(fresh), run }, events: [] };
  });
}

/** The period waits until the array says which volumes are protected. It does not guess. */
async function withProtectedIds({ array, policy, retry }: RunContext): Promise<LivePolicy> {
  const selectors = policy.protected.flatMap(selectorsIn).filter(needsArray);
  const found = await retry.read(() => Promise.all(selectors.map((each) => readProtectedIds(array, each))));
  return { ...policy, protectedIds: new Set(found.flat()) };
}
