import { parseArgs } from "node:util";

export function wholeNumber(name, text, least, most) {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new Error(`--${name} must be a whole number from ${least} to ${most}.`);
}

/** Parses `flags` and `--dist`, and gives what `check` makes of them. On an error, prints it with the usage and exits. */
export function readOptions(usage, flags, check) {
  try {
    return check(parseArgs({ options: { ...flags, dist: { type: "string" } } }).values);
  } catch (error) {
    console.error(`${error.message}\nUsage: ${usage} [--dist DIR]`);
    process.exit(2);
  }
}
