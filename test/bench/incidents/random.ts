import { randomFor } from "../../harness/random.js";

/** Seeded draws. A hash for each one would be too slow for millions, so the hash only seeds a xorshift generator. */
export function fastRandom(seed, stream) {
  let state = randomFor(seed, stream).int(1, 2 ** 31);
  const uniform = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return {
    between: (min, max) => min + uniform() * (max - min),
    /** Both ends included. */
    int: (min, max) => min + Math.floor(uniform() * (max - min + 1)),
    chance: (share) => uniform() < share,
    pick: (items) => items[Math.floor(uniform() * items.length)],
    /** A factor near 1. */
    noise: (spread) => Math.exp(spread * normal()),
  };
}
