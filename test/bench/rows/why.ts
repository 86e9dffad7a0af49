import { load } from "../../harness/build.js";
import { cleanUp } from "../../harness/cleanup.js";
import { delay } from "../../harness/wait.js";
import { serveAnalyzer, servePrometheus } from "../history-sources.js";
import { compared, count, median, megabytes, ms, repeat, timed } from "../measurements.js";
import { scaled } from "../options.js";
import { rssOf } from "../rss.js";
import { startStandIns } from "../stand-ins.js";

const { HOUR, MINUTE } = await load("common/time.js");
const { encodeSample, timesToDrop } = await load("diagnosis/stored-samples.js");
const { leaseOf } = await load("store/stored-values.js");

const RUNS = 5;
const WITHIN_MS = 1000;
const GROWTH = 10;
/** Ten times the volumes would be gigabytes of JSON, which take the stand-in minutes to write. */
const GROWTH_THROUGH_A_SOURCE = 3;
const SOURCES = { Analyzer: serveAnalyzer, Prometheus: servePrometheus };
const BURST_MS = 20 * MINUTE;
const [VICTIM, CULPRIT] = [1024, 1050];
const ANSWER = /Likely cause: \W*batch_01/;
const STILL_READING = /is slow: (it|only)|gave no history/;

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

/** `serveSource` is left out for the bot's own samples. */
async function measureAt(volumes, serveSource) {
  const burstAt = Date.now() - BURST_MS;
  const loadAt = (volume, time) => loadOf(volume, Math.floor(time / MINUTE), time > burstAt);
  const standIns = await startStandIns({ volumes }, {}, serveSource && ((array) => serveSource(array, loadAt)));
  const { people } = standIns;
  const service = await standIns.start();
  await standIns.waitForFirstPoll();
  if (!serveSource) await storeSamples(standIns);

  const answerToWhy = async () => {
    const isAnswer = (message) =>
      message.onlyFor === people.alice.id && !JSON.stringify(message).includes("Reading the load");
    const [answer] = await Promise.all([people.next("a diagnosis", isAnswer), people.alice.command("why payments_db")]);
    return JSON.stringify(answer);
  };
  // A process reads the past six hours of a source once, when it starts.
  const firstRead = await timed(async () => {
    while (serveSource && STILL_READING.test(await answerToWhy()));
  });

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
    const answer = await answerToWhy();
    if (!ANSWER.test(answer) || STILL_READING.test(answer)) throw new Error(`why was answered with ${answer}`);
  };
  const asking = repeat(RUNS, () => timed(ask)).finally(() => {
    isOver = true;
  });
  const [times] = await Promise.all([asking, acknowledge()]);
  await cleanUp();
  return {
    firstRead,
    time: median(times),
    slowest: Math.max(...times),
    memory: peak - idle,
    ack: Math.max(...acknowledgements),
  };
}

const withinTarget = (what, { slowest }) => ({
  ...{ what: `${what}, slowest of ${RUNS}`, measured: ms(slowest) },
  ...{ target: "under 1 s", met: slowest < WITHIN_MS },
});

async function measureOwnSamples(few) {
  const small = await measureAt(few);
  const large = await measureAt(few * GROWTH);
  const grown = (what, key, show) =>
    compared(what, { value: large[key], baseline: small[key], of: `at ${count(few)}`, show, most: GROWTH });
  return [
    withinTarget(`\`why\`, ${count(few)} volumes`, small),
    grown(`\`why\`, ${count(few * GROWTH)} volumes, median`, "time", ms),
    grown("Memory that it adds", "memory", megabytes),
    { ...grown("Slowest acknowledgement meanwhile", "ack", ms), target: "under 1 s", met: large.ack < 1000 },
  ];
}

async function measureThrough(name, few) {
  const most = GROWTH_THROUGH_A_SOURCE;
  const small = await measureAt(few, SOURCES[name]);
  const large = await measureAt(few * most, SOURCES[name]);
  const grown = (what, key) =>
    compared(`${name}, ${count(few * most)} volumes, ${what}`, {
      ...{ value: large[key], baseline: small[key] },
      ...{ of: `at ${count(few)}`, show: ms, most },
    });
  const afterStart = {
    ...grown("just after a start", "firstRead"),
    target: "under 1 min",
    met: large.firstRead < MINUTE,
  };
  return [withinTarget(`${name}, ${count(few)} volumes`, small), grown("median", "time"), afterStart];
}

export async function measure() {
  const lines = await measureOwnSamples(scaled(5000));
  for (const name of Object.keys(SOURCES)) lines.push(...(await measureThrough(name, scaled(5000))));
  return lines;
}
