import { delay } from "../../harness/wait.js";
import { allFeatures } from "../all-features.js";
import { compared, count, megabytes } from "../measurements.js";
import { scaled } from "../options.js";
import { rssOf } from "../rss.js";
import { startBareBolt, startStandIns } from "../stand-ins.js";

const IDLE_MS = 20_000;

export async function measure() {
  const volumes = scaled(20_000);
  const standIns = await startStandIns({ volumes }, await allFeatures());
  const [service, bare] = await Promise.all([standIns.start(), startBareBolt()]);
  await standIns.waitForFirstPoll();
  await delay(scaled(IDLE_MS));
  const idle = { value: rssOf(service), baseline: rssOf(bare.app), of: "bare Bolt" };
  return [compared(`Idle memory, ${count(volumes)} volumes`, { ...idle, show: megabytes, most: 1.8 })];
}
