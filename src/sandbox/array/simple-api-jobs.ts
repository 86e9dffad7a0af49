import { SIMPLE_BASE } from "./api-path.js";
import type { JobObject } from "./jobs.js";
import { notAllowed, notFound } from "./rejection.js";
import type { Session } from "./sessions.js";

const PROGRESS: Readonly<Record<JobObject["status"], string>> = {
  Initializing: "unexecuted",
  Running: "processing",
  Completed: "completed",
};

/** This API has no word for an unknown outcome, so such a command completes without a status. */
const STATUS: Readonly<Partial<Record<JobObject["state"], string>>> = { Succeeded: "normal", Failed: "error" };

function shown({ jobId, status, state, affectedResources, error, request }: JobObject): object {
  const basics = { id: jobId, progress: PROGRESS[status], status: STATUS[state], affectedResources };
  if (!error) return basics;
  const messageId = error.messageId === "KART30000-E" ? "KART70000-E" : error.messageId;
  const errorMessage = [messageId, error.message, error.cause, error.solution].filter(Boolean).join(" ");
  return { ...basics, errorResource: request.requestUrl, errorCode: error.errorCode, errorMessage };
}

/** The `simple` API's view of its jobs. Only the session that submitted one can see it. */
export class SimpleApiJobs {
  readonly #bySession = new WeakMap<Session, Map<number, JobObject>>();

  track(job: JobObject, session: Session): { statusResource: string } {
    const own = this.#bySession.get(session) ?? new Map<number, JobObject>();
    this.#bySession.set(session, own.set(job.jobId, job));
    return { statusResource: `${SIMPLE_BASE}command-status/${job.jobId}` };
  }

  answer(method: string, id: number, session: Session): object | undefined {
    const own = this.#bySession.get(session);
    const job = own?.get(id);
    if (!own || !job) throw notFound(`command ${id}`);
    if (method === "GET") return shown(job);
    if (method !== "DELETE") throw notAllowed(method);
    own.delete(id);
    return undefined;
  }
}
