export interface InjectedFault<Effect> {
  /** Which calls it strikes; all if left out. */
  match?: RegExp;
  /** How many matching calls go by first. */
  after?: number;
  /** How many it strikes; all, until it is removed, if left out. */
  times?: number;
  effect: Effect;
}

/** Faults to inject into a stand-in. */
export class FaultInjector<Effect> {
  readonly #armed = new Set<InjectedFault<Effect> & { seen: number }>();

  /** Gives the function that removes it. */
  add(injected: InjectedFault<Effect>): () => void {
    const armed = { ...injected, seen: 0 };
    this.#armed.add(armed);
    return (): void => void this.#armed.delete(armed);
  }

  clear(): void {
    this.#armed.clear();
  }

  takeMatching(call: string): Effect | undefined {
    for (const injected of this.#armed) {
      const { match, after = 0, times = Number.POSITIVE_INFINITY } = injected;
      if ((match && !match.test(call)) || ++injected.seen <= after) continue;
      if (injected.seen >= after + times) this.#armed.delete(injected);
      return injected.effect;
    }
    return undefined;
  }
}
