import { startStandIns, UNWATCHED } from "./stand-ins.js";

export const ONE_SECOND_JOBS = { volumes: 200, jobMs: 1000 };

/** Reads of the load are left out, as a change does not need them. */
export const callsSince = (array, mark) => array.calls.slice(mark).filter((line) => !line.includes("qos-monitor"));

/** A service that has logged in and made one change. */
export async function startWarmedUp(settings = UNWATCHED) {
  const standIns = await startStandIns(ONE_SECOND_JOBS, settings);
  await standIns.start();
  await standIns.people.change("qos set 150 upper-iops=1000 for=1h");
  return standIns;
}
