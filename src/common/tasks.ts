import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import { pause } from "./time.js";

/** Work that nobody awaits. It is logged if it fails, and awaited at shutdown. */
export class Tasks {
  readonly #log: Logger;
  readonly #running = new Set<Promise<unknown>>();
  readonly #stopping = new AbortController();

  constructor(log: Logger) {
    this.#log = log;
    setMaxListeners(0, this.signal);
  }

  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  run(activity: string, work: () => Promise<unknown>): void {
    const task: Promise<unknown> = this.#logged(activity, work).finally(() => this.#running.delete(task));
    this.#running.add(task);
  }

  /** Repeats `work` until shutdown, and waits `intervalMs` after each run. */
  every(intervalMs: number, activity: string, work: () => Promise<unknown>): void {
    this.run(activity, async () => {
      while (!this.signal.aborted) {
        const worked = await this.#logged(activity, work);
        await pause(worked ? intervalMs : Math.max(intervalMs, 1000), this.signal);
      }
    });
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    while (this.#running.size > 0) await Promise.all(this.#running);
  }

  async #logged(activity: string, work: () => Promise<unknown>): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (error) {
      this.#log.warn({ err: error }, `failed while ${activity}`);
      return false;
    }
  }
}
