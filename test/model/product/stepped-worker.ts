import { Worker } from "bullmq";
import { startWorker, Tasks } from "./adapter.js";

const MOST_ROUNDS = 100;

/** Background work that a test can wait for. What would repeat on a timer runs only when the test says so. */
export class SteppedTasks extends Tasks {
  repeating = [];
  #running = new Set();

  run(activity, work) {
    super.run(activity, () => {
      const task = work().finally(() => this.#running.delete(task));
      this.#running.add(task);
      return task;
    });
  }

  every(_intervalMs, _activity, work) {
    this.repeating.push(work);
  }

  /** What has been started so far lasts until the stop, so `idle` does not wait for it. */
  detach() {
    this.#running.clear();
  }

  async idle() {
    while (this.#running.size > 0) await Promise.allSettled(this.#running);
  }
}

/** Gives the BullMQ worker that `start` makes, without letting it fetch jobs. */
function withoutFetching(start) {
  const { run } = Worker.prototype;
  let consumer = null;
  Worker.prototype.run = async function () {
    consumer = this;
  };
  try {
    start();
  } finally {
    Worker.prototype.run = run;
  }
  return consumer;
}

/** Starts the real worker with a list for its queue. Gives a function that does all that is due, one job at a time. */
export function startSteppedWorker(services, connection) {
  const { tasks } = services;
  const queued = new Set();
  const queue = { add: async ({ id }) => void queued.add(id) };
  const consumer = withoutFetching(() => startWorker({ ...services, queue, connection }));
  tasks.detach();

  return async function settle() {
    for (let round = 0; round < MOST_ROUNDS; round++) {
      for (const sweep of tasks.repeating) await sweep();
      if (queued.size === 0) return;
      for (const id of [...queued]) {
        await consumer.callProcessJob({ data: { id } });
        await tasks.idle();
      }
      queued.clear();
    }
    throw new Error("The worker never came to rest.");
  };
}
