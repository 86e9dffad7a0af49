import { ArrayError } from "../array/errors.js";
import { protocolFor } from "../array/job-protocols.js";
import { type Job, type JobProtocol, jobName, type Search, type Write } from "../array/jobs.js";
import { describeSettings, describeStep } from "../changes/describe-plan.js";
import type { Item } from "../changes/plan.js";
import { differences, isSame, type Settings } from "../changes/settings.js";
import { messageOf } from "../common/errors.js";
import { formatDuration, formatTime } from "../common/time.js";
import { isRevert, type PendingWrite } from "../workflow/request.js";
import { driftOf, identityProblemOf } from "./drift.js";
import { Drifted, OutcomeUnknown, type RunContext, readItem, StepFailed } from "./run-context.js";

const JOBS_KEPT: number = 8;
const LONG_JOB_MS: number = 10_000;

/** Where the object stands once a step is over. `busy` says why the step is still owed. */
interface WriteResult {
  at: Settings;
  busy?: string;
}

/** One write, made to take effect once: it is recorded before it is sent, and looked for before it is sent again. */
export class Step {
  readonly #context: RunContext;
  readonly #item: Item;
  readonly #from: Settings;
  readonly #to: Settings;
  readonly #write: Write;
  readonly #protocol: JobProtocol;
  readonly #text: string;

  private constructor(context: RunContext, item: Item, from: Settings, to: Settings, write: Write) {
    this.#context = context;
    this.#item = item;
    this.#from = from;
    this.#to = to;
    this.#write = write;
    this.#protocol = protocolFor(write);
    this.#text = `${item.subject.name}: ${describeStep(context.kind, item.subject, from, to)}`;
  }

  /** Takes the step, or finishes the one in flight. Gives the settings that the object has afterwards. */
  static async take(context: RunContext, item: Item, from: Settings, to: Settings): Promise<Settings> {
    const { array, kind, journal, retry } = context;
    const write = await retry.read(() => kind.write(array, item.subject, from, to));
    const step = new Step(context, item, from, to, write);
    const { flight, touched, waiting, unanswered } = journal.run;
    // A run that has touched nothing reads all its objects again whenever it goes on.
    if (!flight && touched && (waiting || unanswered)) {
      const reading = await readItem(context, item);
      if (unanswered && !item.unreadable && !driftOf(kind, item, to, reading))
        return (await step.#done(to, undefined)).at;
      // Whoever held the lock may have changed this very object.
      const drift = driftOf(kind, item, from, reading);
      if (drift) throw new Drifted(drift);
    }
    const { at, busy } = await (flight ? step.#land(flight, undefined) : step.#send());
    return busy === undefined ? at : retry.wait(busy);
  }

  async #send(): Promise<WriteResult> {
    const { array, journal, settings } = this.#context;
    const earlierJobs = this.#item.unreadable ? await this.#earlierJobs() : undefined;
    const flight: PendingWrite = { to: this.#to, sentAt: journal.sharedNow(), earlierJobs };
    // The entry below renews the lease, so nobody can take over for a whole lease from this moment.
    const leasedAt = performance.now();
    const { method, path, body } = this.#write;
    const data = { method, path, body: JSON.stringify(body ?? null) };
    await journal.beforeWrite({ at: this.#from, flight }, { type: "writing", text: this.#text, data });
    let late = false;
    const guard = {
      maySend: (): boolean => performance.now() - leasedAt < settings.lease / 2,
      sent: (): void => {
        late = performance.now() - leasedAt >= settings.lease;
      },
    };
    const answer = await this.#protocol.submit(array.client, this.#write, guard).catch((error: unknown) => {
      if (error instanceof ArrayError) return error;
      throw error;
    });
    if (late) {
      const text = `A stalled worker sent a write after its lease had run out, so it may have been made twice or out of turn. Check ${this.#text}.`;
      await journal.report({ type: "late_write", text, data });
    }
    if (!(answer instanceof ArrayError)) return this.#land(flight, answer);
    return answer.verdict === "unknown" ? this.#land(flight, undefined) : this.#refused(answer);
  }

  /** Follows the write to its end: by its job where that is known, otherwise by its traces. */
  async #land(flight: PendingWrite, known: Job | undefined): Promise<WriteResult> {
    try {
      let job = known ?? (flight.job === undefined ? undefined : await this.#poll(flight.job));
      for (;;) {
        if (job?.state === "running") job = await this.#follow(flight, job);
        if (job?.state === "succeeded") return await this.#done(this.#to, job.id);
        if (job?.state === "failed") return await this.#refused(job.error, job.id);
        const trace = await this.#trace(flight, job);
        if ("at" in trace) return trace;
        job = trace;
      }
    } catch (error) {
      if (!(error instanceof ArrayError)) throw error;
      throw new OutcomeUnknown(`I sent ${this.#text}, and can't tell whether it took effect. ${messageOf(error)}`);
    }
  }

  async #follow(flight: PendingWrite, { id }: Job): Promise<Job | undefined> {
    const { journal, settings } = this.#context;
    if (journal.run.flight?.job !== id) {
      await journal.update({ flight: { ...flight, job: id } }, { type: "job", text: this.#text, data: { job: id } });
    }
    for (let told = false; ; ) {
      const age = journal.sharedNow() - flight.sentAt;
      if (age > settings.maxJobTime) {
        const limit = formatDuration(settings.maxJobTime);
        throw new OutcomeUnknown(
          `Job ${jobName(id)} is still running after ${limit}, and I stopped following it: ${this.#text}.`,
        );
      }
      if (!told && age > Math.min(LONG_JOB_MS, settings.lease * 3)) {
        const text = `The array is still working on job ${jobName(id)}. I follow it until ${formatTime(flight.sentAt + settings.maxJobTime)}.`;
        await journal.update({}, { type: "waiting", text });
        told = true;
      }
      // The end is noticed within a twentieth of the job's own time.
      await journal.sleep(Math.min(15_000, Math.max(50, age / 20)));
      const job = await this.#poll(id);
      if (job?.state !== "running") return job;
      if (journal.run.waiting) await journal.update({ waiting: undefined });
    }
  }

  /** With no job to ask: finds one, or tells from the object itself. `ended` is a job that ended as Unknown. */
  async #trace(flight: PendingWrite, ended: Job | undefined): Promise<Job | WriteResult> {
    const { journal, kind, settings } = this.#context;
    // A call that is still on its way gets a lease to show. Where no job can be listed, it gets longer.
    const leases = this.#protocol.search ? 1 : journal.run.flight?.job === undefined ? 4 : 20;
    const quietFrom = Date.now() + settings.lease * leases;
    for (;;) {
      const quiet = Date.now() >= quietFrom;
      // Jobs first, then the object: a job that ends between the two looks shows in the second.
      const { jobs, covers } = (ended ? undefined : await this.#search(flight.sentAt)) ?? {};
      const fresh = jobs?.filter(({ id }) => flight.earlierJobs && !flight.earlierJobs.includes(id));
      const found = jobs?.find(({ state }) => state === "running") ?? fresh?.[0];
      if (found) return found;
      if (this.#item.unreadable && (ended || !flight.earlierJobs || (quiet && jobs && covers !== "all"))) {
        throw new OutcomeUnknown(
          `I sent ${this.#text}. The array does not say how that ended, and can't be read back.`,
        );
      }
      const live = this.#item.unreadable ? this.#from : await this.#readBack();
      if (isSame(live, this.#to)) return this.#done(live, ended?.id ?? jobs?.at(-1)?.id);
      if (ended) {
        await journal.update({ flight: undefined });
        const reads = describeSettings(kind, this.#item.subject, live);
        throw new StepFailed(
          `Job ${jobName(ended.id)} ended as Unknown, and ${this.#item.subject.name} reads: ${reads}.`,
        );
      }
      if (quiet && ((jobs && covers !== "some") || !this.#protocol.search)) {
        if (!isSame(live, this.#from)) return this.#done(live, undefined);
        await journal.update({ flight: undefined, unanswered: this.#to });
        return { at: live, busy: "A write went unanswered and left no trace on the array." };
      }
      const unlisted = jobs
        ? "A write went unanswered, and the array has too many jobs under way to tell whether it is among them."
        : "A write went unanswered, and the array lists no jobs to look for it in.";
      await (quiet ? this.#context.retry.wait(unlisted) : journal.sleep(Math.min(1000, settings.lease / 10)));
    }
  }

  /** The object's settings, provided that they lie between the step's start and its end. */
  async #readBack(): Promise<Settings> {
    const { kind } = this.#context;
    const reading = await readItem(this.#context, this.#item);
    const live = reading?.settings ?? {};
    const foreign = differences(this.#from, live).some((name) => live[name] !== this.#to[name]);
    if (reading && !foreign && !identityProblemOf(kind, this.#item, live, reading)) return live;
    const drift = driftOf(kind, this.#item, this.#from, reading);
    throw new OutcomeUnknown(`I sent ${this.#text} and heard nothing back. Meanwhile ${drift}.`);
  }

  async #done(at: Settings, job: string | undefined): Promise<WriteResult> {
    const { journal } = this.#context;
    const { writes, jobs } = journal.run;
    await journal.update(
      {
        at,
        flight: undefined,
        unanswered: undefined,
        waiting: undefined,
        writes: writes + 1,
        jobs: [...jobs, ...(job === undefined ? [] : [jobName(job)])].slice(0, JOBS_KEPT),
      },
      { type: "wrote", text: this.#text, data: { job: job ?? null } },
    );
    return { at };
  }

  async #refused(error: ArrayError, job?: string): Promise<WriteResult> {
    const { journal, kind } = this.#context;
    const { writes, failure, unanswered } = journal.run;
    // A failed job may have done part of its work. A call that was turned away has done none.
    const touched =
      writes > 0 ||
      failure !== undefined ||
      unanswered !== undefined ||
      (job !== undefined && error.verdict !== "busy");
    await journal.update(
      { flight: undefined, touched },
      { type: "write_refused", text: `${this.#text}. ${error.message}`, data: { job: job ?? null } },
    );
    // Only the array's own no to this very write makes a revert give up. A fault of its server or login may pass.
    const mayPass = isRevert(journal.request) && job === undefined && (error.status ?? 500) >= 500;
    if (error.verdict === "busy" || mayPass || (error.verdict === "untrusted" && touched)) {
      // Of several commands for one write, some may have gone through before the array got busy.
      const live = job?.includes(",") ? await this.#readBack() : this.#from;
      return isSame(live, this.#from) ? { at: live, busy: error.message } : this.#done(live, job);
    }
    const where = job === undefined ? "" : ` (job ${jobName(job)})`;
    throw new StepFailed(`The array refused ${this.#text}${where}. ${error.message} ${kind.refusalHint ?? ""}`.trim());
  }

  #poll(id: string): Promise<Job | undefined> {
    return this.#context.retry.read(() => this.#protocol.poll(this.#context.array.client, id));
  }

  /** The like jobs from before this write, so that none is taken for it. Undefined where some may be missing. */
  async #earlierJobs(): Promise<string[] | undefined> {
    const { jobs, covers } = (await this.#search(this.#context.journal.sharedNow())) ?? {};
    return covers === "all" || covers === "recent" ? jobs?.map(({ id }) => id) : undefined;
  }

  /** Undefined where the array lists no jobs. */
  #search(sentAt: number): Promise<Search | undefined> {
    const { array, retry } = this.#context;
    return retry.read(async () => this.#protocol.search?.(array.client, this.#write, sentAt));
  }
}
