import { ArrayError } from "../../array/errors.js";
import { writtenOf } from "../../changes/written.js";
import type { PendingWrite } from "../../workflow/request/request.js";
import { driftOf } from "../drift.js";
import { Drifted, readItem } from "../run-context.js";
import { listMatchingJobs } from "./search-for-write.js";
import { type Step, type StepState, stateOfJob } from "./states.js";

/** While the run waited, an unanswered write may have arrived, or whoever had the array's lock may have changed the object. */
export async function checkAfterWait(step: Step): Promise<StepState> {
  const { kind, item, from, to } = step;
  const { unanswered } = step.journal.run;
  const reading = await readItem(step, item);
  if (unanswered && !item.unreadable && !driftOf(kind, item, to, reading)) return { name: "written", settings: to };
  const drift = driftOf(kind, item, from, reading);
  if (drift) throw new Drifted(drift);
  return { name: "sending" };
}

/** Records the write as pending, and only then sends it. */
export async function sendWrite(step: Step): Promise<StepState> {
  const { array, journal, settings, write, description } = step;
  const earlierJobs = step.item.unreadable ? await listEarlierJobs(step) : undefined;
  const pending: PendingWrite = { to: step.to, sentAt: journal.sharedNow(), earlierJobs };
  // The entry below renews the lease, so nobody can take over for a whole lease from this moment.
  const leasedAt = performance.now();
  const data = {
    method: write.method,
    path: write.path,
    body: JSON.stringify(write.body ?? null),
    ...writtenOf(step.item.subject, step.from, step.to),
  };
  await journal.beforeWrite({ at: step.from, flight: pending }, { type: "writing", text: description, data });
  let sentAfterLease = false;
  const guard = {
    maySend: (): boolean => performance.now() - leasedAt < settings.lease / 2,
    sent: (): void => {
      sentAfterLease = performance.now() - leasedAt >= settings.lease;
    },
  };
  const answer = await step.protocol.submit(array.client, write, guard).catch((error: unknown) => {
    if (error instanceof ArrayError) return error;
    throw error;
  });
  if (sentAfterLease) {
    const text = `A stalled worker sent a write late. The array may have received that write twice, or after a newer one. Check this change on the array: ${description}.`;
    await journal.report({ type: "late_write", text, data });
  }
  if (!(answer instanceof ArrayError)) return stateOfJob(step, pending, answer);
  return answer.verdict === "unknown" ? { name: "searching", pending } : { name: "refused", error: answer };
}

/** Lists the matching jobs from before this write, so that none is mistaken for its job. Undefined if some may be missing. */
async function listEarlierJobs(step: Step): Promise<string[] | undefined> {
  const { jobs, covers } = (await listMatchingJobs(step, step.journal.sharedNow())) ?? {};
  return covers === "all" || covers === "recent" ? jobs?.map(({ id }) => id) : undefined;
}
