import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";

// The other flags are left to `readOptions`.
const { values } = parseArgs({ options: { dist: { type: "string", default: "dist" } }, strict: false });
const dist = resolve(String(values.dist));

/** The command of the build under test. */
export const MAIN = join(dist, "cli/main.js");

/** A module of the build under test. */
export const load = (path) => import(pathToFileURL(join(dist, path)).href);

if (!existsSync(MAIN)) {
  console.error(`There is no build in ${dist}. Run npm run build, or give --dist the dist folder of a build.`);
  process.exit(2);
}
