import { type Job, jobName } from "../../array/jobs/objects-api.js";
import { formatDuration, formatTime } from "../../common/time.js";
import { OutcomeUnknown } from "../run-context.js";
import { type StateNamed, type Step, type StepState, stateOfJob } from "./states.js";

const LONG_JOB_MS: number = 10_000;

/** Asks the array about the job that the journal names. */
export async function resumeJob(step: Step, { pending, jobId }: StateNamed<"resuming">): Promise<StepState> {
  return stateOfJob(step, pending, await pollJob(step, jobId));
}

/** Records a running job in the journal, and polls it until it ends. */
export async function followJob(step: Step, { pending, jobId }: StateNamed<"following">): Promise<StepState> {
  const { journal, settings, description } = step;
  if (journal.run.flight?.job !== jobId) {
    await journal.update(
      { flight: { ...pending, job: jobId } },
      { type: "job", text: description, data: { job: jobId } },
    );
  }
  let reportedAsLong = false;
  for (;;) {
    const ageMs = journal.sharedNow() - pending.sentAt;
    if (ageMs > settings.maxJobTime) {
      const limit = formatDuration(settings.maxJobTime);
      throw new OutcomeUnknown(
        `Job ${jobName(jobId)} is still running after ${limit}, so I stopped waiting for it. It may still change ${description}.`,
      );
    }
    if (!reportedAsLong && ageMs > Math.min(LONG_JOB_MS, settings.lease * 3)) {
      const text = `The array is still working on job ${jobName(jobId)}. I will wait for it until ${formatTime(pending.sentAt + settings.maxJobTime)}.`;
      await journal.update({}, { type: "waiting", text });
      reportedAsLong = true;
    }
    // The pause grows with the job's age, so polling adds at most a twentieth to a long job's time.
    await journal.sleep(Math.min(15_000, Math.max(50, ageMs / 20)));
    const job = await pollJob(step, jobId);
    if (job?.state !== "running") return stateOfJob(step, pending, job);
    if (journal.run.waiting) await journal.update({ waiting: undefined });
  }
}

function pollJob({ array, protocol, retry }: Step, id: string): Promise<Job | undefined> {
  return retry.read(() => protocol.poll(array.client, id));
}
