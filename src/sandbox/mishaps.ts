export interface Mishap<Effect> {
  /** Which calls it strikes; all if left out. */
  match?: RegExp;
  /** How many matching calls go by first. */
  after?: number;
  /** How many it strikes; all, until it is removed, if left out. */
  times?: number;
  effect: Effect;
}

/** Faults to inject into a stand-in. */
export class Mishaps<Effect> {
  readonly #armed = new Set<Mishap<Effect> & { seen: number }>();

  /** Gives the function that removes it. */
  add(mishap: Mishap<Effect>): () => void {
    const armed = { ...mishap, seen: 0 };
    this.#armed.add(armed);
    return (): void => void this.#armed.delete(armed);
  }

  clear(): void {
    this.#armed.clear();
  }

  strike(call: string): Effect | undefined {
    for (const mishap of this.#armed) {
      const { match, after = 0, times = Number.POSITIVE_INFINITY } = mishap;
      if ((match && !match.test(call)) || ++mishap.seen <= after) continue;
      if (mishap.seen >= after + times) this.#armed.delete(mishap);
      return mishap.effect;
    }
    return undefined;
  }
}
