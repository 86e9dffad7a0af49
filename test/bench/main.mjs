import { availableParallelism, loadavg } from "node:os";
import { delay } from "../soak/wait.mjs";
import { cleanUp } from "./cleanup.mjs";
import { options } from "./options.mjs";
import { acknowledgements } from "./rows/acknowledgements.mjs";
import { arrayCalls, manyVolumes, oneChange } from "./rows/changes.mjs";
import { history } from "./rows/history.mjs";
import { labelAtStart, labels } from "./rows/labels.mjs";
import { memory } from "./rows/memory.mjs";
import { tableOf } from "./table.mjs";

const ROWS = [arrayCalls, oneChange, manyVolumes, acknowledgements, labels, history, memory, labelAtStart];
const ROW_DEADLINE_MS = 10 * 60_000;
const seconds = () => Math.round(process.uptime());

async function abandon(why) {
  console.error(why);
  await cleanUp();
  process.exit(1);
}

async function overdue() {
  await delay(ROW_DEADLINE_MS, undefined, { ref: false });
  throw new Error(`Not done within ${ROW_DEADLINE_MS / 1000} s.`);
}

for (const event of ["SIGINT", "SIGTERM", "SIGHUP", "uncaughtException"]) process.on(event, abandon);

const lines = [];
const unmeasured = [];
for (const [index, measure] of ROWS.entries()) {
  const row = index + 1;
  if (options.only && !options.only.includes(row)) continue;
  console.error(`${seconds()} s: row ${row}, ${measure.name}`);
  try {
    lines.push(...(await Promise.race([measure(), overdue()])).map((line) => ({ row, ...line })));
  } catch (error) {
    unmeasured.push(`Row ${row} could not be measured. ${error.stack}`);
  }
  await cleanUp();
}

const machine = `${availableParallelism()} cores, Node ${process.versions.node}, load average ${loadavg()[1].toFixed(1)}`;
const scale = options.quick ? " At a tenth of the size, so the figures prove nothing." : "";
console.log([tableOf(lines), `${seconds()} s on ${machine}.${scale}`, ...unmeasured].join("\n\n"));
// A missed reach is a result. Only failing to measure is a failure.
process.stdout.write("", () => process.exit(unmeasured.length === 0 ? 0 : 1));
