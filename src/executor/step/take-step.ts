import { ArrayError } from "../../array/errors.js";
import { protocolFor } from "../../array/jobs/protocols.js";
import { describeStep } from "../../changes/describe-plan.js";
import type { Item } from "../../changes/plan.js";
import type { Settings } from "../../changes/settings.js";
import type { Run } from "../../workflow/request/request.js";
import { OutcomeUnknown, type RunContext } from "../run-context.js";
import { followJob, resumeJob } from "./follow-job.js";
import { recordRefusal, recordWrite } from "./record-write.js";
import { searchForWrite } from "./search-for-write.js";
import { checkAfterWait, sendWrite } from "./send-write.js";
import type { Step, StepState } from "./states.js";

/** In these states the write may have taken effect, so an error of the array does not prove that the step failed. */
const MAY_HAVE_WRITTEN: readonly StepState["name"][] = ["resuming", "following", "searching", "refused"];

/**
 * Makes one write, or finishes the pending one, and returns the object's settings afterwards.
 * The write takes effect only once: it is recorded before it is sent, and searched for before it is sent again.
 * `states.ts` lists every state and transition.
 */
export async function takeStep(context: RunContext, item: Item, from: Settings, to: Settings): Promise<Settings> {
  const { array, kind, journal, retry } = context;
  const write = await retry.read(() => kind.write(array, item.subject, from, to));
  const description = `${item.subject.name}: ${describeStep(kind, item.subject, from, to)}`;
  const step: Step = { ...context, item, from, to, write, protocol: protocolFor(write), description };
  let state = firstState(journal.run);
  while (state.name !== "done") {
    try {
      state = await nextState(step, state);
    } catch (error) {
      if (!(error instanceof ArrayError && MAY_HAVE_WRITTEN.includes(state.name))) throw error;
      throw new OutcomeUnknown(`I can't tell whether the change to ${description} took effect. ${error.message}`);
    }
  }
  return state.settings;
}

function firstState({ flight: pending, touched, waiting, unanswered }: Run): StepState {
  if (pending?.job !== undefined) return { name: "resuming", pending, jobId: pending.job };
  if (pending) return { name: "searching", pending };
  // A run that has touched nothing needs no check here, since it reads all its objects again after every wait.
  return touched && (waiting || unanswered) ? { name: "checking" } : { name: "sending" };
}

function nextState(step: Step, state: Exclude<StepState, { name: "done" }>): Promise<StepState> {
  switch (state.name) {
    case "checking":
      return checkAfterWait(step);
    case "sending":
      return sendWrite(step);
    case "resuming":
      return resumeJob(step, state);
    case "following":
      return followJob(step, state);
    case "searching":
      return searchForWrite(step, state);
    case "refused":
      return recordRefusal(step, state);
    case "written":
      return recordWrite(step, state);
    case "waiting":
      return step.retry.wait(state.reason);
  }
}
