/** One of the objects among which a total is shared. */
export interface Claim {
  /** Its load, in any unit. */
  load: number;
  min: number;
  max: number;
}

/** This part of a total is shared equally, so that a volume that is idle now can still work later. */
const EQUAL_PART: number = 0.1;
const BISECTIONS: number = 100;

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function leastTotal(claims: readonly Claim[]): number {
  return sum(claims.map(({ min }) => min));
}

/**
 * Whole shares in proportion to load, each between its `min` and `max`. They add up to the total, or to less if every
 * share is at its `max`. The total must be at least `leastTotal`.
 */
export function shareOut(total: number, claims: readonly Claim[]): number[] {
  const allLoad = sum(claims.map(({ load }) => load));
  const weightOf = (load: number): number =>
    EQUAL_PART / claims.length + (allLoad > 0 ? ((1 - EQUAL_PART) * load) / allLoad : 0);
  const sharesAt = (scale: number): number[] =>
    claims.map(({ load, min, max }) => Math.max(min, Math.min(max, Math.floor(scale * weightOf(load)))));
  // What one share can't take goes to the others, so the scale that fits the total is searched for.
  let [fits, tooLarge] = [0, (total + 1) / weightOf(0)];
  for (let round = 0; round < BISECTIONS; round++) {
    const middle = (fits + tooLarge) / 2;
    if (sum(sharesAt(middle)) <= total) fits = middle;
    else tooLarge = middle;
  }
  const [shares, next] = [sharesAt(fits), sharesAt(tooLarge)];
  let spare = total - sum(shares);
  return shares.map((share, index) => ((next[index] ?? share) > share && spare-- > 0 ? share + 1 : share));
}
