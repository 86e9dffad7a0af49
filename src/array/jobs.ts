import querystring from "node:querystring";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { parseJson } from "../common/json.js";
import type { ArrayClient } from "./client.js";
import { ArrayError, fromVendor, unlessRefused, vendorErrorSchema } from "./errors.js";
import type { Method, SendGuard } from "./transport.js";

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
  /** Every job that this very write could have started, oldest first; undefined if the array won't list them. */
  search?(client: ArrayClient, write: Write): Promise<Job[] | undefined>;
}

/** A short job then costs one call, and a longer one is polled. */
const HOLD_SECONDS: number = 5;

const jobSchema = z.object({
  jobId: z.number(),
  status: z.string(),
  state: z.string().optional(),
  error: vendorErrorSchema.optional(),
  request: z
    .object({ requestUrl: z.string(), requestMethod: z.string(), requestBody: z.string() })
    .partial()
    .optional(),
});
type JobObject = z.infer<typeof jobSchema>;

function toJob({ jobId, status, state, error }: JobObject): Job {
  const id = String(jobId);
  if (status !== "Completed") return { id, state: "running" };
  if (state === "Failed") {
    return { id, state: "failed", error: error ? fromVendor(error) : new ArrayError("refused", "No cause is given.") };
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

  async search(client: ArrayClient, write: Write): Promise<Job[] | undefined> {
    const jobs = await unlessRefused(() => client.list("jobs", jobSchema));
    return jobs
      ?.filter((job) => isFor(write, job))
      .sort((a, b) => a.jobId - b.jobId)
      .map(toJob);
  },
};
