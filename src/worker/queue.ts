import { Queue, Worker } from "bullmq";
import type { Redis } from "ioredis";
import type { Logger } from "pino";
import { z } from "zod";
import { PREFIX } from "../store/keys.js";
import { isRevert, type Request } from "../workflow/request/request.js";

const NAME: string = "changes";
const jobSchema = z.object({ id: z.string() });

/** A job only claims a request, which takes milliseconds. Claims on one array collide, so they go one at a time. */
const CONCURRENCY: number = 1;

/** Asks some worker to look at a request. A job carries only the id: the store says what is due. */
export class ChangeQueue {
  readonly #queue: Queue;

  constructor(connection: Redis) {
    // A queue whose first call to Redis fails never recovers, so the checks at start are skipped.
    this.#queue = new Queue(NAME, { connection, prefix: PREFIX, skipWaitingForReady: true, skipVersionCheck: true });
    // The connection logs its own outages.
    this.#queue.on("error", () => undefined);
  }

  /** With the revision in its id, a job is never dropped as the duplicate of one that a dead worker has locked. */
  async add(request: Request): Promise<void> {
    const { id, revision } = request;
    const { revert } = request.temporary ?? {};
    // Hundreds of reverts can fall due at once. A job with no priority goes ahead of them.
    const priority = revert || isRevert(request) ? 1 : undefined;
    await this.#queue.add(
      "advance",
      { id },
      { jobId: `${id}-r${revision}`, priority, removeOnComplete: true, removeOnFail: true },
    );
  }

  depth(): Promise<number> {
    return this.#queue.getJobCountByTypes("waiting", "prioritized", "active");
  }
}

export interface ConsumerOptions {
  connection: Redis;
  leaseMs: number;
  log: Logger;
  advance(id: string): Promise<void>;
}

export function consume({ connection, leaseMs, log, advance }: ConsumerOptions): Worker {
  const worker = new Worker(NAME, (job) => advance(jobSchema.parse(job.data).id), {
    connection,
    prefix: PREFIX,
    concurrency: CONCURRENCY,
    skipVersionCheck: true,
    lockDuration: leaseMs,
    stalledInterval: leaseMs / 2,
  });
  worker.on("error", (error) => log.debug({ err: error }, "queue error"));
  worker.on("failed", (job, error) =>
    log.warn({ err: error, job: job?.id }, "a job failed; the sweeper will add it again"),
  );
  return worker;
}
