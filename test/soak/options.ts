import { randomInt } from "node:crypto";
import { readOptions, wholeNumber } from "../harness/options.js";
import { randomFor } from "../harness/random.js";

const USAGE = "npm run soak -- [--seed N] [--changes N] [--redis sentinel|cluster]";
const text = { type: "string" };

export const options = readOptions(USAGE, { seed: text, changes: text, redis: text }, (values) => {
  const seed = wholeNumber("seed", values.seed ?? String(randomInt(1_000_000)), 0, 2 ** 32);
  const redis = values.redis ?? (seed % 2 === 1 ? "sentinel" : "cluster");
  if (redis !== "sentinel" && redis !== "cluster") throw new Error("--redis must be sentinel or cluster.");
  return { seed, redis, changes: wholeNumber("changes", values.changes ?? "1000", 1, 20_000) };
});

export const seeded = (stream) => randomFor(options.seed, stream);
