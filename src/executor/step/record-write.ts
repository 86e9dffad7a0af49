import { jobName } from "../../array/jobs/objects-api.js";
import { isSame } from "../../changes/settings.js";
import { writtenOf } from "../../changes/written.js";
import { isRevert } from "../../workflow/request/request.js";
import { StepFailed } from "../run-context.js";
import { readBack } from "./search-for-write.js";
import type { StateNamed, Step, StepState } from "./states.js";

const MAX_JOBS_KEPT: number = 8;

/** Records that the write has taken effect. */
export async function recordWrite(step: Step, { settings, jobId }: StateNamed<"written">): Promise<StepState> {
  const { journal, description } = step;
  const { writes, jobs } = journal.run;
  await journal.update(
    {
      at: settings,
      flight: undefined,
      unanswered: undefined,
      waiting: undefined,
      writes: writes + 1,
      jobs: [...jobs, ...(jobId === undefined ? [] : [jobName(jobId)])].slice(0, MAX_JOBS_KEPT),
    },
    {
      type: "wrote",
      text: description,
      data: { job: jobId ?? null, ...writtenOf(step.item.subject, step.from, settings) },
    },
  );
  return { name: "done", settings };
}

/** Records that the array rejected the call or failed its job, and decides whether to try again. */
export async function recordRefusal(step: Step, { error, jobId }: StateNamed<"refused">): Promise<StepState> {
  const { journal, kind, description } = step;
  const { writes, failure, unanswered } = journal.run;
  // A failed job may have done part of its work. A rejected call has done none.
  const mayBePartlyDone = jobId !== undefined && error.verdict !== "busy";
  const touched = writes > 0 || failure !== undefined || unanswered !== undefined || mayBePartlyDone;
  await journal.update(
    { flight: undefined, touched, ...(error.verdict === "refused" && { refusedWith: error.status ?? 0 }) },
    { type: "write_refused", text: `${description}. ${error.message}`, data: { job: jobId ?? null } },
  );
  // A timed revert gives up only if the array refuses this very write. A fault of its server or login may be temporary.
  const revertMetServerFault = isRevert(journal.request) && jobId === undefined && (error.status ?? 500) >= 500;
  const isTemporary = error.verdict === "busy" || revertMetServerFault || (error.verdict === "untrusted" && touched);
  if (!isTemporary) {
    const job = jobId === undefined ? "" : ` (job ${jobName(jobId)})`;
    throw new StepFailed(
      `The array refused the change to ${description}${job}. ${error.message} ${kind.refusalHint ?? ""}`.trim(),
    );
  }
  // One write can be several commands, and some of them may have succeeded before the array got busy.
  const hasSeveralCommands = jobId?.includes(",");
  const live = hasSeveralCommands ? await readBack(step) : step.from;
  return isSame(live, step.from)
    ? { name: "waiting", reason: error.message }
    : { name: "written", settings: live, jobId };
}
