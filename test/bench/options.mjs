import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";

const USAGE = "Usage: npm run bench -- [--only ROW]... [--quick] [--dist DIR]";

function parseOrExit() {
  try {
    const { values } = parseArgs({
      options: { only: { type: "string", multiple: true }, quick: { type: "boolean" }, dist: { type: "string" } },
    });
    if (values.only?.some((row) => !/^[1-8]$/.test(row))) throw new Error("--only must be a row from 1 to 8.");
    return { ...values, only: values.only?.map(Number), dist: resolve(values.dist ?? "dist") };
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    process.exit(2);
  }
}

export const options = parseOrExit();

/** A tenth of the size under `--quick`, which is for working on the benchmark itself. */
export const scaled = (size) => (options.quick ? Math.ceil(size / 10) : size);

/** A module of the build under test. */
export const load = (path) => import(pathToFileURL(join(options.dist, path)).href);
