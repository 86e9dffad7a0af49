import { type Job, jobName, type Search } from "../../array/jobs/objects-api.js";
import { describeSettings } from "../../changes/describe-plan.js";
import { differences, isSame, type Settings } from "../../changes/settings.js";
import type { PendingWrite } from "../../workflow/request/request.js";
import { driftOf, identityProblemOf } from "../drift.js";
import { OutcomeUnknown, readItem, StepFailed } from "../run-context.js";
import { type StateNamed, type Step, type StepState, stateOfJob } from "./states.js";

/** Finds out what became of a write for which no job gives a result. */
export function searchForWrite(step: Step, { pending, unknownJobId }: StateNamed<"searching">): Promise<StepState> {
  return unknownJobId === undefined ? searchJobsAndObject(step, pending) : readAfterUnknownJob(step, unknownJobId);
}

/** The job is over, so the object alone tells whether it worked. */
async function readAfterUnknownJob(step: Step, jobId: string): Promise<StepState> {
  const { journal, kind, item } = step;
  if (item.unreadable) throw cannotReadBack(step);
  const live = await readBack(step);
  if (isSame(live, step.to)) return { name: "written", settings: live, jobId };
  await journal.update({ flight: undefined });
  const reads = describeSettings(kind, item.subject, live);
  throw new StepFailed(
    `Job ${jobName(jobId)} ended as Unknown. The write did not take effect: ${item.subject.name} has ${reads}.`,
  );
}

/** Repeats until the write shows in the job list or on the object, or until it is safe to count it as lost. */
async function searchJobsAndObject(step: Step, pending: PendingWrite): Promise<StepState> {
  const { journal, item, protocol, retry, settings } = step;
  const graceEndsAt = Date.now() + gracePeriodMs(step);
  for (;;) {
    const graceIsOver = Date.now() >= graceEndsAt;
    // The jobs are read before the object, so that a job which ends between the two reads shows on the object.
    const search = await listMatchingJobs(step, pending.sentAt);
    const job = search && jobOfWrite(search, pending);
    if (job) return stateOfJob(step, pending, job);

    // For an object that can't be read, only a complete job list can prove that the write never arrived.
    if (item.unreadable && (!pending.earlierJobs || (graceIsOver && search && search.covers !== "all")))
      throw cannotReadBack(step);
    const live = item.unreadable ? step.from : await readBack(step);
    if (isSame(live, step.to)) return { name: "written", settings: live, jobId: search?.jobs.at(-1)?.id };

    if (!graceIsOver) {
      await journal.sleep(Math.min(1000, settings.lease / 10));
      continue;
    }
    // These waits keep the write pending, so giving up on them leaves the outcome unknown.
    if (search?.covers === "some")
      return retry.wait(
        "A write went unanswered, and the array is running so many jobs that I can't tell whether it is among them.",
      );
    if (!search && protocol.search)
      return retry.wait("A write went unanswered, and the array does not list its jobs, so I can't look for it.");

    const isPartlyWritten = !isSame(live, step.from);
    if (isPartlyWritten) return { name: "written", settings: live };
    await journal.update({ flight: undefined, unanswered: step.to });
    return { name: "waiting", reason: "A write went unanswered and has not taken effect." };
  }
}

/** How long a call that is still on its way may take to show. It gets longer where the API has no job list. */
function gracePeriodMs({ protocol, journal, settings }: Step): number {
  if (protocol.search) return settings.lease;
  const wasAccepted = journal.run.flight?.job !== undefined;
  return settings.lease * (wasAccepted ? 20 : 4);
}

/** A job that has ended counts only if it is known to be newer than the write. */
function jobOfWrite({ jobs }: Search, { earlierJobs }: PendingWrite): Job | undefined {
  return (
    jobs.find(({ state }) => state === "running") ?? jobs.find(({ id }) => earlierJobs && !earlierJobs.includes(id))
  );
}

function cannotReadBack({ description }: Step): OutcomeUnknown {
  return new OutcomeUnknown(
    `I can't tell whether the change to ${description} took effect. The array gave no result, and it does not report this setting.`,
  );
}

/** Lists the jobs that this write could have started. Undefined where the array lists no jobs. */
export function listMatchingJobs({ array, protocol, retry, write }: Step, sentAt: number): Promise<Search | undefined> {
  return retry.read(async () => protocol.search?.(array.client, write, sentAt));
}

/** Reads the object's settings. Each must have its value from before the step or from after it, or the outcome is unknown. */
export async function readBack(step: Step): Promise<Settings> {
  const { kind, item, from, to, description } = step;
  const reading = await readItem(step, item);
  const live = reading?.settings ?? {};
  const hasOutsideChange = differences(from, live).some((name) => live[name] !== to[name]);
  if (reading && !hasOutsideChange && !identityProblemOf(kind, item, live, reading)) return live;
  const drift = driftOf(kind, item, from, reading);
  throw new OutcomeUnknown(`The array gave no result for the change to ${description}. Meanwhile, ${drift}.`);
}
