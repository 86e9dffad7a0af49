import { count, ms, timed } from "../measurements.js";
import { scaled } from "../options.js";
import { reportOn } from "../people.js";
import { startStandIns } from "../stand-ins.js";

export async function measure() {
  const volumes = scaled(20_000);
  const { array, people, start } = await startStandIns({ volumes });
  // The last one that a scan reaches.
  const { label } = [...array.state.ldevs.values()].at(-1);
  await start();
  let answer = "";
  const time = await timed(async () => {
    answer = await people.ask(`qos show ${label}`);
  });
  const met = reportOn(label).test(answer);
  const what = `A label just after the start, ${count(volumes)} volumes`;
  return [{ what, measured: `${met ? "found" : "not found"} in ${ms(time)}`, target: "found", met }];
}
