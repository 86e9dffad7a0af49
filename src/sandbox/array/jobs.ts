import { type ErrorObject, locked, Rejection } from "./rejection.js";
import type { Work } from "./route.js";
import type { ArrayState } from "./state.js";

const JOBS_KEPT: number = 3000;

export interface JobObject {
  jobId: number;
  self: string;
  userId: string;
  status: "Initializing" | "Running" | "Completed";
  state: "Queued" | "Started" | "Succeeded" | "Failed" | "Unknown";
  createdTime: string;
  updatedTime: string;
  completedTime?: string;
  request: { requestUrl: string; requestMethod: string; requestBody: string };
  affectedResources?: string[];
  error?: ErrorObject;
}

/** How a job is made to go wrong. */
export interface JobTwist {
  takesMs?: number;
  failsWith?: ErrorObject;
  /** It ends as Unknown, with its work done or not. */
  endsUnknown?: "done" | "undone";
}

/** A write that took effect. */
export interface LoggedWrite {
  jobId: number;
  method: string;
  /** What follows `objects/`. */
  path: string;
  body: unknown;
  at: number;
}

export interface Submission extends Omit<LoggedWrite, "jobId" | "at"> {
  url: string;
  /** What the job's paths start with, which depends on how the array was addressed. */
  base: string;
  /** The commands of the `simple` API run as jobs, but `GET jobs` does not know them. */
  unlisted?: boolean;
  work: Work;
  twist?: JobTwist;
}

function timeOf(ms: number): string {
  return new Date(ms).toISOString().replace(/\.\d+/, "");
}

export function now(): string {
  return timeOf(Date.now());
}

export class Jobs {
  /** The jobs that came through the API. */
  readonly all = new Map<number, JobObject>();
  /** Other tools' jobs, which are only listed. */
  readonly others = new Map<number, JobObject>();
  readonly writes: LoggedWrite[] = [];
  durationMs: number;
  readonly #state: ArrayState;
  #lastId = 0;

  constructor(state: ArrayState, durationMs: number) {
    this.#state = state;
    this.durationMs = durationMs;
  }

  /** A backup tool has taken this many snapshots, the last one just now. */
  addOthers(count: number, apartMs: number = 0): void {
    const base = "/ConfigurationManager/v1/objects/";
    for (let left = count - 1; left >= 0; left--) {
      const jobId = ++this.#lastId;
      const time = timeOf(Date.now() - left * apartMs);
      const requestBody = JSON.stringify({ snapshotGroupName: "nightly", snapshotPoolId: 0, pvolLdevId: 1792 });
      this.others.set(jobId, {
        jobId,
        self: `${base}jobs/${jobId}`,
        userId: "backup",
        status: "Completed",
        state: "Succeeded",
        createdTime: time,
        updatedTime: time,
        completedTime: time,
        request: { requestUrl: `${base}snapshots`, requestMethod: "POST", requestBody },
        affectedResources: [`${base}snapshots/1792,${jobId}`],
      });
    }
  }

  /** `ended` resolves when the job completes. */
  submit(submission: Submission): { job: JobObject; ended: Promise<void> } {
    const { url, base, method, body, twist, unlisted } = submission;
    const jobId = ++this.#lastId;
    const job: JobObject = {
      jobId,
      self: `${base}jobs/${jobId}`,
      userId: "chatops",
      status: "Initializing",
      state: "Queued",
      createdTime: now(),
      updatedTime: now(),
      request: { requestUrl: url, requestMethod: method, requestBody: body === undefined ? "" : JSON.stringify(body) },
    };
    if (!unlisted) this.all.set(jobId, job);
    for (const kept of [this.all, this.others]) kept.delete(jobId - JOBS_KEPT);
    setImmediate(() => job.status === "Initializing" && Object.assign(job, { status: "Running", state: "Started" }));
    const ended = new Promise<void>((resolve) => {
      setTimeout(() => resolve(this.#complete(job, submission)), twist?.takesMs ?? this.durationMs).unref();
    });
    return { job, ended };
  }

  #complete(job: JobObject, { url, base, method, path, body, work, twist = {} }: Submission): void {
    Object.assign(job, { status: "Completed", updatedTime: now(), completedTime: now() });
    try {
      const { lockedWith } = this.#state;
      if (lockedWith) throw locked(lockedWith);
      if (twist.failsWith) throw new Rejection(500, twist.failsWith);
      if (twist.endsUnknown !== "undone") {
        job.affectedResources = work().map((each) => `${base}${each}`);
        this.writes.push({ jobId: job.jobId, method, path, body, at: Date.now() });
      }
      job.state = twist.endsUnknown ? "Unknown" : "Succeeded";
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      Object.assign(job, { state: "Failed", error: error.bodyFor(url) });
    }
  }
}
