import { compared, count, median, ms, repeat, timed } from "../measurements.js";
import { scaled } from "../options.js";
import { seed } from "../seed.js";
import { startStandIns, UNWATCHED } from "../stand-ins.js";

const [WARM_UP, SAMPLES] = [20, 100];

async function serviceWith(total) {
  const standIns = await startStandIns({ jobMs: 0 }, UNWATCHED);
  const first = await standIns.start();
  await standIns.people.change("qos set 1050 upper-iops=2000");
  // Our connection keeps the private Redis up between the two services, which spares it loading all this again.
  await standIns.withStore(async () => {
    await first.stop();
    await seed(standIns, total);
    await standIns.start();
  });
  return { total, people: standIns.people };
}

const COMMANDS = {
  requests: ({ total, people }) => people.read("requests", new RegExp(`CR-${total}\\b`)),
  show: ({ total, people }, turn) => people.read(`show CR-${2 + ((turn * 7919) % (total - 1))}`, /qos set/),
};

export async function measure() {
  const [small, large] = [await serviceWith(scaled(10_000)), await serviceWith(scaled(100_000))];
  const lines = [];
  for (const [name, read] of Object.entries(COMMANDS)) {
    // In alternation, so that whatever else the machine is doing falls on both alike.
    const turns = await repeat(WARM_UP + SAMPLES, async (turn) => [
      await timed(() => read(small, turn)),
      await timed(() => read(large, turn)),
    ]);
    const [baseline, value] = [0, 1].map((side) => median(turns.slice(WARM_UP).map((turn) => turn[side])));
    const of = `with ${count(small.total)}`;
    lines.push(compared(`\`${name}\`, ${count(large.total)} stored`, { value, baseline, of, show: ms, most: 1.5 }));
  }
  return lines;
}
