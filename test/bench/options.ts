import { readOptions } from "../harness/options.js";
import { ROWS } from "./rows.js";

function rowFor(text) {
  const row = ROWS.find((name, index) => text === name || text === String(index + 1));
  if (!row) throw new Error(`There is no row "${text}". The rows are ${ROWS.join(", ")}.`);
  return row;
}

export const options = readOptions(
  "npm run bench -- [--only ROW]... [--quick]",
  { only: { type: "string", multiple: true }, quick: { type: "boolean" } },
  ({ only, quick }) => ({ rows: new Set(only?.map(rowFor) ?? ROWS), quick }),
);

/** A tenth of the size under `--quick`, which is for working on the benchmark itself. */
export const scaled = (size) => (options.quick ? Math.ceil(size / 10) : size);
