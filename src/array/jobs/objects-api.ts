import querystring from "node:querystring";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { parseJson } from "../../common/json.js";
import { MINUTE } from "../../common/time.js";
import { ArrayError, fromVendor, unlessRefused, vendorErrorSchema } from "../errors.js";
import type { ArrayClient, ReadOptions } from "../http/client.js";
import type { Method, SendGuard } from "../http/transport.js";

/** One call that changes the array. */
export interface Write {
  api: "objects" | "simple";
  method: Exclude<Method, "GET">;
  path: string;
  body?: unknown;
}

/** `id` is what the array calls the work: a job id, or the ids of `simple` commands and their login. */
export type Job = { id: string } & (
  | { state: "running" | "succeeded" | "unknown" }
  | { state: "failed"; error: ArrayError }
);

/** A job's id as the array's own logs give it. */
export function jobName(id: string): string {
  return id.split("@")[0] ?? id;
}

/** How one of the array's APIs takes a write and reports on it. */
export interface JobProtocol {
  submit(client: ArrayClient, write: Write, guard: SendGuard): Promise<Job>;
  /** Undefined where the array no longer knows the job. */
  poll(client: ArrayClient, id: string): Promise<Job | undefined>;
  /** Looks for a write that was sent at about this time. Undefined if the array won't list its jobs. */
  search?(client: ArrayClient, write: Write, sentAt: number): Promise<Search | undefined>;
}

export interface Search {
  /** The jobs that this very write could have started, oldest first. */
  jobs: Job[];
  /**
   * Which of the array's jobs were certainly looked at. Each value includes the ones after it. `recent` goes by the bot's
   * clock, which may differ from the array's, so finding no job among those proves nothing.
   */
  covers: "all" | "recent" | "unfinished" | "some";
}

/** The array lists no more than this, in no stated order, and can't page. */
const MAX_LISTED: number = 100;
const RECENT_MS: number = 5 * MINUTE;

/** A short job then costs one call, and a longer one is polled. */
const HOLD_SECONDS: number = 5;

const jobSchema = z.object({
  jobId: z.number(),
  status: z.string(),
  state: z.string().optional(),
  error: vendorErrorSchema.optional(),
  request: z
    .object({ requestUrl: z.string(), requestMethod: z.string(), requestBody: z.string().nullable() })
    .partial()
    .optional(),
});
type JobObject = z.infer<typeof jobSchema>;

function toJob({ jobId, status, state, error }: JobObject): Job {
  const id = String(jobId);
  if (status !== "Completed") return { id, state: "running" };
  if (state === "Failed") {
    return {
      id,
      state: "failed",
      error: error ? fromVendor(error) : new ArrayError("refused", "The array gives no cause."),
    };
  }
  return { id, state: state === "Succeeded" ? "succeeded" : "unknown" };
}

function isFor(write: Write, { request }: JobObject): boolean {
  const body = parseJson(request?.requestBody ?? "") ?? {};
  return (
    request?.requestMethod === write.method &&
    querystring.unescape(request.requestUrl ?? "").endsWith(querystring.unescape(`/${write.path}`)) &&
    isDeepStrictEqual(body, write.body ?? {})
  );
}

/** A page of the array's jobs. Undefined if it won't list them. */
export function listJobs(client: ArrayClient, query?: ReadOptions["query"]): Promise<JobObject[] | undefined> {
  return unlessRefused(() => client.list("jobs", jobSchema, { query: { ...query, count: MAX_LISTED } }));
}

export const jobObjects: JobProtocol = {
  async submit(client: ArrayClient, { method, path, body }: Write, guard: SendGuard): Promise<Job> {
    const headers = { "response-job-status": "Completed", "response-max-wait": String(HOLD_SECONDS) };
    const call = { method, path: client.path("objects", path), body, headers, guard, holdMs: HOLD_SECONDS * 1000 };
    return toJob(await client.call(call, jobSchema));
  },

  async poll(client: ArrayClient, id: string): Promise<Job | undefined> {
    const job = await client.find(`jobs/${id}`, jobSchema);
    return job && toJob(job);
  },

  async search(client: ArrayClient, write: Write, sentAt: number): Promise<Search | undefined> {
    const isComplete = (page: JobObject[] | undefined): page is JobObject[] =>
      page !== undefined && page.length < MAX_LISTED;
    const found = (covers: Search["covers"], ...pages: (JobObject[] | undefined)[]): Search => {
      const latest = new Map(pages.flatMap((page) => page ?? []).map((job) => [job.jobId, job]));
      const jobs = [...latest.values()].filter((job) => isFor(write, job)).sort((a, b) => a.jobId - b.jobId);
      return { jobs: jobs.map(toJob), covers };
    };
    const all = await listJobs(client);
    if (!all) return undefined;
    if (all.length < MAX_LISTED) return found("all", all);
    // These need no clock. They go in the order of a job's life, so none slips between two lists.
    const queued = await listJobs(client, { status: "Initializing" });
    const running = await listJobs(client, { status: "Running" });
    if (!isComplete(queued) || !isComplete(running)) return found("some", queued, running);
    const recent = await listJobs(client, {
      startCreatedTime: new Date(sentAt - RECENT_MS).toISOString().replace(/\.\d+/, ""),
    });
    return isComplete(recent) ? found("recent", queued, running, recent) : found("unfinished", queued, running);
  },
};
