import type { ArrayError } from "../../array/errors.js";
import type { Job, JobProtocol, Write } from "../../array/jobs/objects-api.js";
import type { Item } from "../../changes/plan.js";
import type { Settings } from "../../changes/settings.js";
import type { PendingWrite } from "../../workflow/request/request.js";
import type { RunContext } from "../run-context.js";

/** One write to one object, which takes it from one set of settings to the next. */
export interface Step extends RunContext {
  item: Item;
  from: Settings;
  to: Settings;
  write: Write;
  protocol: JobProtocol;
  /** The object and its change, for messages. */
  description: string;
}

/**
 * Where a step stands. Each state has one function, which does its work and returns the next state.
 *
 *   State       Next state        When
 *   ----------  ----------------  -------------------------------------------------------------------
 *   checking    sending           the object is as the run left it
 *               written           an unanswered write has arrived during the wait
 *               (Drifted)         someone else has changed the object during the wait
 *   sending     by job*           the array answered with a job
 *               refused           the array rejected the call
 *               searching         no answer came
 *   resuming    by job*           always; the journal names the job of an earlier worker's write
 *   following   by job*           the job has ended, or the array has forgotten it
 *               (OutcomeUnknown)  the job has run for longer than `maxJobTime`
 *   searching   by job*           the array lists the write's job
 *               written           the object shows the write, or a part of it
 *               waiting           the write left no trace, so it may be sent again
 *               (StepFailed)      the job ended as Unknown, and the object does not show the write
 *               (OutcomeUnknown)  the object can't be read back, or someone else has changed it
 *   refused     waiting           the cause may be temporary
 *               written           a part of the write took effect before the array got busy
 *               (StepFailed)      the refusal is final
 *   written     done              always
 *   waiting     (RetryLater)      the run goes on later, in any worker
 *               (ArrayError)      the run has waited for too long
 *
 * *`stateOfJob` gives following, written, refused or searching. Names in brackets are thrown, and end the step.
 * A state that needs an array that does not answer also throws RetryLater.
 *
 * States are not stored. The journal has the pending write, from which `firstState` tells where to go on.
 */
export type StepState =
  | { name: "checking" }
  | { name: "sending" }
  | { name: "resuming"; pending: PendingWrite; jobId: string }
  | { name: "following"; pending: PendingWrite; jobId: string }
  /** `unknownJobId` is set where the job is known, but ended as Unknown. */
  | { name: "searching"; pending: PendingWrite; unknownJobId?: string }
  | { name: "refused"; error: ArrayError; jobId?: string }
  | { name: "written"; settings: Settings; jobId?: string }
  | { name: "waiting"; reason: string }
  | { name: "done"; settings: Settings };

export type StateNamed<Name extends StepState["name"]> = Extract<StepState, { name: Name }>;

/** `job` is undefined where the array no longer knows it. */
export function stateOfJob(step: Step, pending: PendingWrite, job: Job | undefined): StepState {
  if (!job) return { name: "searching", pending };
  switch (job.state) {
    case "running":
      return { name: "following", pending, jobId: job.id };
    case "succeeded":
      return { name: "written", settings: step.to, jobId: job.id };
    case "failed":
      return { name: "refused", error: job.error, jobId: job.id };
    case "unknown":
      return { name: "searching", pending, unknownJobId: job.id };
  }
}
