import { createHash } from "node:crypto";

/** Seeded choices. Each named stream is its own, so that timing elsewhere does not change what it draws. */
export function randomFor(seed, stream) {
  let drawn = 0;
  const next = () => createHash("sha256").update(`${seed} ${stream} ${drawn++}`).digest().readUInt32BE();
  const int = (least, most) => least + (next() % (most - least + 1));
  return {
    int,
    percent: (share) => int(1, 100) <= share,
    pick: (items) => items[int(0, items.length - 1)],
    shuffled: (items) =>
      items
        .map((item) => [next(), item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item),
  };
}
