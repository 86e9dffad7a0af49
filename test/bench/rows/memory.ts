import { compared, count, median, megabytes, repeat } from "../measurements.js";
import { scaled } from "../options.js";
import { rssOf } from "../rss.js";
import { startStandIns } from "../stand-ins.js";

/** What counts as flat. */
const FLAT = 1.1;
const AT_ONCE = 8;
const PARTS = 5;
const EXPORTS = 7;
/** With one volume a request, this row alone would take about seven minutes. */
const VOLUMES_A_REQUEST = 10;

/** Each child's memory, sampled until `work` ends. */
async function sampled(children, work) {
  const samples = children.map((child) => [rssOf(child)]);
  const timer = setInterval(() => {
    for (const [index, child] of children.entries()) samples[index].push(rssOf(child));
  }, 20);
  await work.finally(() => clearInterval(timer));
  return samples;
}

/** Every lane has its own volumes, and every change gives them a new value. */
async function change({ people, slack, array }, changes, part) {
  const turns = Math.ceil(changes / AT_ONCE / VOLUMES_A_REQUEST);
  const queueNames = Array.from({ length: AT_ONCE }, (_, queueName) => {
    const first = 1 + queueName * VOLUMES_A_REQUEST;
    const volumes = `${first}-${first + VOLUMES_A_REQUEST - 1}`;
    return repeat(turns, (turn) => people.change(`qos set ${volumes} upper-iops=${10_000 + part * turns + turn}`));
  });
  await Promise.all(queueNames);
  // The stand-ins remember every call, which would slow this process down.
  slack.calls.length = 0;
  array.calls.length = 0;
}

async function exportTrail(standIns, service) {
  const entries = await standIns.withStore((store) => store.audit.size());
  const serviceBefore = rssOf(service);
  // One export's peak varies by a tenth from run to run, whatever the trail's size.
  const peaks = await repeat(EXPORTS, async () => {
    const exporter = standIns.run("audit", "export");
    const samples = await sampled([exporter, service], exporter.exited);
    if ((await exporter.exited) !== 0) throw new Error(`The export failed.\n${exporter.lastOutput()}`);
    return samples.map((each) => Math.max(...each));
  });
  const servicePeak = Math.max(...peaks.map(([, peak]) => peak));
  return { entries, peak: median(peaks.map(([peak]) => peak)), serviceBefore, servicePeak };
}

export async function measure() {
  const [volumes, changes] = [scaled(20_000), scaled(10_000)];
  const standIns = await startStandIns({ volumes, jobMs: 0 }, { worker: { perArray: AT_ONCE } });
  const service = await standIns.start();
  await standIns.waitForFirstPoll();

  let small = null;
  const parts = await repeat(PARTS, async (part) => {
    const [samples] = await sampled([service], change(standIns, changes / PARTS, part));
    small ??= await exportTrail(standIns, service);
    return median(samples);
  });
  const full = await exportTrail(standIns, service);

  const flat = (what, value, baseline, of) => compared(what, { value, baseline, of, show: megabytes, most: FLAT });
  return [
    // The first part is spent growing the heap from its idle size to its working size.
    {
      ...flat(
        `${count(changes)} changes, ${VOLUMES_A_REQUEST} a request, by fifths`,
        parts.at(-1),
        parts[1],
        "second fifth",
      ),
      measured: parts.map(megabytes).join(", ").replaceAll(" MB,", ","),
    },
    flat(`\`audit export\` of ${count(full.entries)} entries`, full.peak, small.peak, `of ${count(small.entries)}`),
    flat("The service during that export", full.servicePeak, full.serviceBefore, "before it"),
  ];
}
