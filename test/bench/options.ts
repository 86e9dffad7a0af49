import { readOptions } from "../harness/options.js";
import { ROWS } from "./rows.js";

function rowFor(text) {
  const row = ROWS.find((name, index) => text === name || text === String(index + 1));
  if (!row) throw new Error(`There is no row "${text}". The rows are ${ROWS.join(", ")}.`);
  return row;
}

export const options = readOptions(
  "npm run bench -- [--only ROW]... [--quick] [--seed SEED] [--background-load FILE] [--incidents FILE] [--response-times FILE]",
  {
    only: { type: "string", multiple: true },
    quick: { type: "boolean" },
    seed: { type: "string" },
    "background-load": { type: "string" },
    incidents: { type: "string" },
    "response-times": { type: "string" },
  },
  ({ only, quick, seed = "1", "background-load": backgroundLoad, incidents, "response-times": responseTimes }) => ({
    rows: new Set(only?.map(rowFor) ?? (incidents || responseTimes ? ["accuracy"] : ROWS)),
    quick,
    seed,
    backgroundLoad,
    incidents,
    responseTimes,
  }),
);

/** A tenth of the size under `--quick`, which is for working on the benchmark itself. */
export const scaled = (size) => (options.quick ? Math.ceil(size / 10) : size);
