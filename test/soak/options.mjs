import { randomInt } from "node:crypto";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";

const USAGE = "Usage: npm run soak -- [--seed N] [--changes N] [--dist DIR]";

function whole(name, text, least, most) {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new Error(`--${name} must be a whole number from ${least} to ${most}.`);
}

function parse() {
  const text = { type: "string" };
  const { values } = parseArgs({ options: { seed: text, changes: text, dist: text } });
  return {
    seed: whole("seed", values.seed ?? String(randomInt(1_000_000)), 0, 2 ** 32),
    changes: whole("changes", values.changes ?? "1000", 1, 20_000),
    dist: resolve(values.dist ?? "dist"),
  };
}

function parseOrExit() {
  try {
    return parse();
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    process.exit(2);
  }
}

export const options = parseOrExit();

/** A module of the build under test. */
export const load = (path) => import(pathToFileURL(join(options.dist, path)).href);
