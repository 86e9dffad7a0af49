/** Calls a minute, and the burst that is tolerated. */
const TIERS: readonly (readonly [method: RegExp, perMinute: number, burst: number])[] = [
  [/^chat\.postMessage$/, 60, 30],
  [/^usergroups\./, 20, 20],
  [/^(chat\.update|conversations\.|apps\.)/, 50, 50],
  [/^(views\.|users\.info|files\.)/, 100, 100],
];

export class RateLimits {
  readonly #buckets = new Map<string, { tokens: number; at: number }>();

  /** Seconds to wait, or 0 if the call may go ahead. Posts are counted by channel. */
  retryAfter(method: string, channel: string | undefined): number {
    const tier = TIERS.find(([pattern]) => pattern.test(method));
    if (!tier) return 0;
    const [, perMinute, burst] = tier;
    const key = method === "chat.postMessage" ? `${method} ${channel}` : method;
    const { tokens, at } = this.#buckets.get(key) ?? { tokens: burst, at: Date.now() };
    const available = Math.min(burst, tokens + ((Date.now() - at) / 60_000) * perMinute);
    if (available < 1) return Math.ceil(((1 - available) * 60) / perMinute);
    this.#buckets.set(key, { tokens: available - 1, at: Date.now() });
    return 0;
  }
}
