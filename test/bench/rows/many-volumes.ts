import { startArray } from "../../harness/stand-ins.js";
import { callsSince, ONE_SECOND_JOBS, startWarmedUp } from "../changes.js";
import { compared, ms, repeat, timed } from "../measurements.js";
import { scaled } from "../options.js";
import { connectRaw } from "../raw-job.js";

export async function measure() {
  const volumes = scaled(100);
  const { array, people } = await startWarmedUp();
  const rawJob = await connectRaw(await startArray(ONE_SECOND_JOBS));
  const mark = array.calls.length;
  const card = await people.request(`qos set 1-${volumes} upper-iops=2000`);
  const calls = callsSince(array, mark).length;
  const [value, baseline] = await Promise.all([
    timed(() => people.apply(card, volumes * 3000)),
    timed(() => repeat(volumes, (turn) => rawJob(turn + 1, 2000))),
  ]);
  return [
    compared(`${volumes} adjacent volumes`, { value, baseline, of: `${volumes} jobs`, show: ms, most: 1.1 }),
    { what: "Array calls to plan them", measured: String(calls), target: "at most 5", met: calls <= 5 },
  ];
}
