import type { Redis } from "ioredis";
import { RedisDown } from "./errors.js";

const REPLICA_TIMEOUT_MS: number = 1500;

/**
 * Under Sentinel, waits for a replica to have each commit. A primary with no replica may be one that has been replaced,
 * so it is trusted only once the sentinels have named it a second time.
 */
export class Replication {
  readonly #redis: Redis;
  #sentinels: "unasked" | "asking" | "asked" = "unasked";
  /** Set while the primary is known to have no replica: when to look for one again. */
  #aloneUntil: number | undefined;

  constructor(redis: Redis) {
    this.#redis = redis;
    redis.on("close", () => {
      this.#aloneUntil = undefined;
      this.#sentinels = this.#sentinels === "asking" ? "asked" : "unasked";
    });
  }

  /** Throws where the connection drops meanwhile. The caller must then send the commit again, on the new connection. */
  async confirm(): Promise<void> {
    if (!this.#redis.options.sentinels || Date.now() < (this.#aloneUntil ?? 0)) return;
    const deadline = Date.now() + (this.#aloneUntil === undefined ? REPLICA_TIMEOUT_MS : 0);
    let replicas: number;
    do replicas = await this.#redis.wait(1, 100);
    while (replicas === 0 && Date.now() < deadline);

    if (replicas > 0) this.#sentinels = "unasked";
    else if (this.#sentinels !== "asked") {
      // Reconnecting asks them. A process that connects in the middle of a failover never hears of its end.
      this.#sentinels = "asking";
      this.#redis.disconnect(true);
      throw new RedisDown();
    }
    // With no replica left, going on is better than stopping every revert.
    this.#aloneUntil = replicas === 0 ? Date.now() + 1000 : undefined;
  }
}
