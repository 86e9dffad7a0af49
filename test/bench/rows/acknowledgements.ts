import { delay } from "../../harness/wait.js";
import { compared, ms, p99, repeat, timed } from "../measurements.js";
import { scaled } from "../options.js";
import { startBareBolt, startStandIns, UNWATCHED } from "../stand-ins.js";

const IN_FLIGHT = 50;
const ARRAY_TAKES_MS = 5000;
/** A third of Slack's three seconds. */
const SLOWEST_MS = 1000;

/** Sends them all at once, and gives the time to each acknowledgement. A lost one counts as Slack's whole wait. */
function burst({ alice }, texts) {
  return Promise.all(
    texts.map(async (text) => {
      let ack = null;
      const time = await timed(async () => {
        ack = await alice.command(text);
      });
      return ack ? time : Math.max(time, 3000);
    }),
  );
}

export async function measure() {
  const { array, people, start } = await startStandIns({ volumes: 1000 }, UNWATCHED);
  const [bare] = await Promise.all([startBareBolt(), start()]);
  const round = async (number, delayMs) => {
    const drafts = Array.from({ length: IN_FLIGHT }, (_, index) =>
      people.draft(`qos set ${number * IN_FLIGHT + index + 1} upper-iops=2000`),
    );
    const texts = drafts.map(({ text }) => text);
    const baseline = await burst(bare.people, texts);
    const speedUp = array.faults.add({ effect: { delayMs } });
    const bot = await burst(people, texts);
    // The calls under way stay slow. Those still queued need not, or a round would take most of a minute.
    await delay(200);
    speedUp();
    await Promise.all(drafts.map(({ card }) => card));
    await delay(300);
    return { bot, baseline };
  };
  await round(0, 0);
  const rounds = await repeat(scaled(9), (turn) => round(turn + 1, ARRAY_TAKES_MS));
  const [bot, baseline] = ["bot", "baseline"].map((side) => rounds.flatMap((each) => each[side]));
  const slowest = Math.max(...bot);
  const measurements = { value: p99(bot), baseline: p99(baseline), of: "bare Bolt", show: ms, most: 1.5 };
  return [
    compared(`Acknowledging ${IN_FLIGHT} at once, p99`, measurements),
    { what: "The slowest of them", measured: ms(slowest), target: "under 1 s", met: slowest < SLOWEST_MS },
  ];
}
