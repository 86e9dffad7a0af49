import type { Item } from "../changes/plan.js";
import { isSame } from "../changes/settings.js";
import { Fault } from "../common/errors.js";
import type { Ending } from "../workflow/approval/decisions.js";
import { isRevert } from "../workflow/request/request.js";
import { applySteps } from "./apply-steps.js";
import { Interrupted, mustStop, NotAllowedToStart, Stopped } from "./journal.js";
import { planAtStart, requireUnchanged } from "./plan-at-start.js";
import { recheckOutcome } from "./recheck.js";
import { appliedResult, notStartedResult, rollbackReason, rolledBackResult, unknownResult } from "./result-texts.js";
import { rollBack } from "./rollback.js";
import { Drifted, isFailure, type RunContext, readItems } from "./run-context.js";

/** Slack allows a whole workspace about fifty edits a minute. */
const PROGRESS_EVERY_MS: number = 5000;

/** Runs a request from where its journal stands to its result. It applies the plan, and rolls back if a step fails. */
export async function execute(context: RunContext): Promise<Ending> {
  const { journal } = context;
  try {
    if (journal.request.recovery.recheck) return await recheckOutcome(context);
    const ending = journal.run.failure === undefined ? await tryApplyPlan(context) : undefined;
    if (ending) return ending;
    await rollBack(context);
    return rolledBackResult(journal.request);
  } catch (error) {
    if (
      error instanceof Interrupted ||
      error instanceof NotAllowedToStart ||
      (error instanceof Fault && error.code === "redis")
    )
      throw error;
    // Even a bug in the bot ends the run. Otherwise one worker after another would claim the request and hit the same bug.
    return unknownResult(journal.request, error);
  }
}

/** Returns undefined if a step has failed or the request was stopped, so that the run must roll back. */
async function tryApplyPlan(context: RunContext): Promise<Ending | undefined> {
  const { journal } = context;
  try {
    if (mustStop(journal.request)) throw new Stopped();
    await applyPlan(context);
    return appliedResult(journal.request);
  } catch (error) {
    const isPlannedAgain = isRevert(journal.request) || (journal.request.type === "period" && !journal.run.touched);
    if (isPlannedAgain && error instanceof Drifted) return tryApplyPlan(context);
    if (isRevert(journal.request) || !(isFailure(error) || error instanceof Stopped)) throw error;
    if (!journal.run.touched && !(error instanceof Stopped)) return notStartedResult(error);
    // An object on which work had not begun needs no rollback.
    const item = journal.run.at ? journal.run.item : journal.run.item - 1;
    const failure = rollbackReason(journal.request, error);
    await journal.update(
      { item: journal.run.touched ? item : -1, failure, waiting: undefined },
      { type: "step_failed", text: failure },
    );
    return undefined;
  }
}

async function applyPlan(context: RunContext): Promise<void> {
  const { journal } = context;
  const isFresh = !journal.run.touched;
  if (isFresh) await planAtStart(context);
  const { items } = journal.request.plan;
  const first = journal.run.item;
  let reportedAt = Date.now();
  for (const [index, item] of items.entries()) {
    if (index < first) continue;
    if (mustStop(journal.request)) throw new Stopped();
    const problems = isSame(item.before, item.after) ? [] : await applyItem(context, item, isFresh && index === first);
    if (index === items.length - 1 && problems.length === 0) break;
    const report = Date.now() - reportedAt >= PROGRESS_EVERY_MS && index < items.length - 1;
    if (report) reportedAt = Date.now();
    const progress = { type: "progress", text: `${index + 1} of ${items.length} done.` } as const;
    // One entry, so that a worker that takes over does not retry an object that is already reported as not reverted.
    await journal.update(
      { item: index + 1, at: undefined, unanswered: undefined, problems: [...journal.run.problems, ...problems] },
      ...(report ? [progress] : []),
    );
  }
}

/** Returns the problems that a timed revert had with this object. Any other request throws instead. */
async function applyItem(context: RunContext, item: Item, justChecked: boolean): Promise<string[]> {
  const { journal } = context;
  try {
    // A long request may reach this object minutes after it was checked.
    if (!justChecked && !journal.run.at) requireUnchanged(context, [item], await readItems(context, [item]));
    await applySteps(context, item, journal.run.at ?? item.before, item.after);
    return [];
  } catch (error) {
    // A revert that has written nothing yet can simply be planned again.
    const replannable = error instanceof Drifted && !journal.run.touched;
    if (!isRevert(journal.request) || !isFailure(error) || replannable) throw error;
    // Rolling a revert back would put the limit on again, so the run goes on with the other objects.
    return [`${item.subject.name} could not be reverted. ${error.message}`];
  }
}
