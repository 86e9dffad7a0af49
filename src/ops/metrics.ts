import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import { MINUTE, SECOND } from "../common/time.js";
import type { Commit } from "../store/committer.js";
import { INDEX } from "../store/indexes.js";
import type { Store } from "../store/store.js";
import type { ChangeQueue } from "../worker/queue.js";
import { isRevert, STATES } from "../workflow/request/request.js";

interface Sources {
  store: Store;
  queue: ChangeQueue;
  isReady(): boolean;
}

const BUCKETS: number[] = [0.5, 1, 2, 5, 10, 30, 60, 120, 300, 900, 3600, 14_400];

export class Metrics {
  readonly registry: Registry = new Registry();
  readonly #calls: Counter;
  readonly #errors: Counter;
  readonly #emergencies: Counter;
  readonly #toApprove: Histogram;
  readonly #toApply: Histogram;

  constructor(arrays: readonly string[]) {
    const registers = [this.registry];
    this.#calls = new Counter({
      name: "vsp_array_calls_total",
      help: "Calls to an array",
      labelNames: ["array", "method", "status"],
      registers,
    });
    this.#errors = new Counter({
      name: "vsp_array_errors_total",
      help: "Calls that got no answer, or a 5xx",
      labelNames: ["array"],
      registers,
    });
    this.#emergencies = new Counter({
      name: "vsp_emergency_changes_total",
      help: "Changes that went ahead under the emergency policy",
      registers,
    });
    this.#toApprove = new Histogram({
      name: "vsp_time_to_approve_seconds",
      help: "From a request to its last approval",
      buckets: BUCKETS,
      registers,
    });
    this.#toApply = new Histogram({
      name: "vsp_time_to_apply_seconds",
      help: "From approval, or the scheduled time, to applied",
      buckets: BUCKETS,
      registers,
    });
    // A series that starts at zero lets `rate` see the very first error.
    for (const array of arrays) this.#errors.inc({ array }, 0);
  }

  countCall(array: string, method: string, status: number | "error"): void {
    this.#calls.inc({ array, method, status });
    if (status === "error" || status >= 500) this.#errors.inc({ array });
  }

  /** Adds the gauges that are read from Redis at each scrape, and so are alike on every process. */
  watch({ store, queue, isReady }: Sources): void {
    const { requests } = store;
    store.onCommit((commit) => this.#observe(commit));
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
    this.#gauge("vsp_ready", "1 if /readyz would say ready", async () => Number(isReady()));
    this.#gauge("vsp_queue_depth", "Jobs that are waiting for a worker or running", () => queue.depth());
    this.#gauge("vsp_undelivered_messages", "Messages that are queued for Slack", () => store.outbox.size());
    this.#gauge("vsp_requests_needing_attention", "Requests that need an admin, and are not closed", () =>
      requests.count(INDEX.attention),
    );
    this.#gauge("vsp_unreviewed_emergency_changes", "Emergency changes that no approver has reviewed", () =>
      requests.count(INDEX.unreviewed),
    );
    this.#gauge("vsp_overdue_reverts", "Timed reverts that are more than a minute late", () => overdueReverts(store));
    new Gauge({
      name: "vsp_requests",
      help: "Stored requests, by state",
      labelNames: ["state"],
      registers: [this.registry],
      async collect(): Promise<void> {
        await Promise.all(
          STATES.map(async (state) => this.set({ state }, await requests.count(INDEX.state(state)))),
        ).catch(() => this.reset());
      },
    });
  }

  /** With Redis down a gauge is absent, not zero, and the scrape still works. */
  #gauge(name: string, help: string, read: () => Promise<number>): void {
    new Gauge({
      name,
      help,
      registers: [this.registry],
      collect(): Promise<void> {
        return read().then(
          (value) => this.set(value),
          () => this.remove({}),
        );
      },
    });
  }

  #observe({ entries }: Commit): void {
    for (const { entry, request } of entries) {
      if (!request) continue;
      const since = (start: number): number => Math.max(0, Date.parse(entry.at) - start) / SECOND;
      if (entry.type === "emergency") this.#emergencies.inc();
      if (entry.type === "approved" && !request.emergency) this.#toApprove.observe(since(request.createdAt));
      if (entry.type === "applied")
        this.#toApply.observe(
          since(Math.max(request.approvals.at(-1)?.at ?? request.createdAt, request.schedule.startWindow?.from ?? 0)),
        );
    }
  }
}

/** A revert that is paused, or waits for its next try, is not due, so the list of due requests would miss it. */
async function overdueReverts({ requests, clock }: Store): Promise<number> {
  const limit = clock() - MINUTE;
  const ids = await requests.idsInAny([INDEX.temporary, INDEX.open]);
  const candidates = await Promise.all(ids.map((id) => requests.get(id)));
  return candidates.filter((request) => {
    const revertAt = isRevert(request) ? request.createdAt : request.temporary?.revert?.at;
    return revertAt !== undefined && revertAt < limit;
  }).length;
}
