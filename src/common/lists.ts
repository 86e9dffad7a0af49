import { setImmediate as yieldToEvents } from "node:timers/promises";

const ITEMS_BETWEEN_YIELDS: number = 500;

/** For a loop over every volume of an array. It lets other work run now and then, so that Slack is still acknowledged. */
export async function forEachYielding<T>(items: Iterable<T>, work: (item: T) => void): Promise<void> {
  let count = 0;
  for (const item of items) {
    work(item);
    if (++count % ITEMS_BETWEEN_YIELDS === 0) await yieldToEvents();
  }
}

/** Pairs two lists of the same length. */
export function zip<A, B>(first: readonly A[], second: readonly B[]): [A, B][] {
  return first.map((item, index) => [item, second[index] as B]);
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

export function sumOf<T>(items: readonly T[], amountOf: (item: T) => number): number {
  return items.reduce((total, item) => total + amountOf(item), 0);
}
