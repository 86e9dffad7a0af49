import { availableParallelism, loadavg } from "node:os";
import { cleanUp, finish } from "../harness/cleanup.js";
import { seconds, within } from "../harness/wait.js";
import { options } from "./options.js";
import { tableOf } from "./table.js";

const ROW_DEADLINE_MS = 10 * 60_000;

const lines = [];
const unmeasured = [];
for (const row of options.rows) {
  console.error(`${seconds()} s: ${row}`);
  try {
    const { measure } = await import(`./rows/${row}.js`);
    lines.push(...(await within(ROW_DEADLINE_MS, measure())).map((line) => ({ row, ...line })));
  } catch (error) {
    unmeasured.push(`The row ${row} could not be measured. ${error.stack}`);
  }
  await cleanUp();
}

const machine = `${availableParallelism()} cores, Node ${process.versions.node}, load average ${loadavg()[1].toFixed(1)}`;
const scale = options.quick ? " At a tenth of the size, so the measurements prove nothing." : "";
console.log([tableOf(lines), `${seconds()} s on ${machine}.${scale}`, ...unmeasured].join("\n\n"));
// A missed target is a result. Only failing to measure is a failure.
await finish(unmeasured.length === 0);
