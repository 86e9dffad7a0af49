import { load } from "../../harness/build.js";
import { cleanUp } from "../../harness/cleanup.js";
import { delay } from "../../harness/wait.js";
import { compared, count, median, megabytes, ms, repeat, timed } from "../measurements.js";
import { scaled } from "../options.js";
import { rssOf } from "../rss.js";
import { startStandIns } from "../stand-ins.js";

const { HOUR, MINUTE } = await load("common/time.js");
const { encodeSample, timesToDrop } = await load("diagnosis/stored-samples.js");
const { leaseOf } = await load("store/stored-values.js");

const RUNS = 5;
const WITHIN_MS = 2000;
const GROWTH = 10;
const BURST_MS = 20 * MINUTE;
const [VICTIM, CULPRIT] = [1024, 1050];
const ANSWER = /Likely cause: \W*batch_01/;

function loadOf({ ldevId, poolId }, turn, isBurst) {
  const noise = 1 + ((ldevId * 31 + turn * 17) % 11) / 100;
  const usual = ldevId === VICTIM || ldevId === CULPRIT ? 1500 : 100 + (ldevId % 200);
  const iops = noise * (ldevId === CULPRIT && isBurst ? 14_000 : usual);
  const responseMs = noise * (poolId === 0 && isBurst ? 9 : 0.6);
  return { askedIops: iops, servedIops: iops, askedMbPerSecond: iops / 128, servedMbPerSecond: iops / 128, responseMs };
}

/** Stores what six hours of sampling every volume each minute would have left. */
function storeSamples({ array, config, withStore }) {
  const [{ name }] = config.arrays;
  const volumes = [...array.state.ldevs.values()];
  return withStore(async (store) => {
    // With the lease taken, the service adds no samples of the simulator's own load.
    await store.transact(async (tx) => tx.put(leaseOf(`sample-${name}`), "bench", HOUR));
    const now = Date.now();
    const times = Array.from({ length: 360 }, (_, index) => now - (359 - index) * MINUTE);
    const dropped = new Set(timesToDrop(times, now));
    for (const [turn, at] of times.filter((each) => !dropped.has(each)).entries()) {
      const loads = volumes.map((volume) => [volume.ldevId, loadOf(volume, turn, now - at < BURST_MS)]);
      await store.loadSamples.add(name, at, encodeSample(new Map(loads)));
    }
  });
}

async function measureAt(volumes) {
  const standIns = await startStandIns({ volumes });
  const { people } = standIns;
  const service = await standIns.start();
  await standIns.waitForFirstPoll();
  await storeSamples(standIns);

  const [idle, acknowledgements] = [rssOf(service), []];
  let [peak, isOver] = [idle, false];
  const acknowledge = async () => {
    while (!isOver) {
      acknowledgements.push(await timed(() => people.bob.command("arrays")));
      peak = Math.max(peak, rssOf(service));
      await delay(50);
    }
  };
  const ask = async () => {
    const isAnswer = (message) =>
      message.onlyFor === people.alice.id && !JSON.stringify(message).includes("Reading the load");
    const [answer] = await Promise.all([people.next("a diagnosis", isAnswer), people.alice.command("why payments_db")]);
    if (!ANSWER.test(JSON.stringify(answer))) throw new Error(`why was answered with ${JSON.stringify(answer)}`);
  };
  const asking = repeat(RUNS, () => timed(ask)).finally(() => {
    isOver = true;
  });
  const [times] = await Promise.all([asking, acknowledge()]);
  await cleanUp();
  return { time: median(times), slowest: Math.max(...times), memory: peak - idle, ack: Math.max(...acknowledgements) };
}

export async function measure() {
  const [few, many] = [scaled(5000), scaled(5000 * GROWTH)];
  const small = await measureAt(few);
  const large = await measureAt(many);
  const grown = (what, key, show) =>
    compared(what, { value: large[key], baseline: small[key], of: `at ${count(few)}`, show, most: GROWTH });
  return [
    {
      ...{ what: `\`why\`, ${count(few)} volumes, slowest of ${RUNS}`, measured: ms(small.slowest) },
      ...{ target: "under 2 s", met: small.slowest < WITHIN_MS },
    },
    grown(`\`why\`, ${count(many)} volumes, median`, "time", ms),
    grown("Memory that it adds", "memory", megabytes),
    { ...grown("Slowest acknowledgement meanwhile", "ack", ms), target: "under 1 s", met: large.ack < 1000 },
  ];
}
