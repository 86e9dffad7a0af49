import { compared, count, median, ms, repeat, timed } from "../measurements.js";
import { scaled } from "../options.js";
import { seed } from "../seed.js";
import { startStandIns, UNWATCHED } from "../stand-ins.js";

const [WARM_UP, SAMPLES, CHANGES] = [1, 9, 5];

/** The audited volume has the same few changes in both stores. All the other requests are for another volume. */
async function storeWith(total) {
  const standIns = await startStandIns({ jobMs: 0 }, UNWATCHED);
  const first = await standIns.start();
  await standIns.people.change("qos set 1050 upper-iops=2000");
  await standIns.withStore(async () => {
    await first.stop();
    await seed(standIns, total - CHANGES);
    await standIns.start();
  });
  for (let each = 1; each <= CHANGES; each++) await standIns.people.change(`qos set batch_02 upper-iops=${each}000`);
  return { total, standIns };
}

async function report({ total, standIns }) {
  const command = standIns.run("audit", "report", "--volume", "batch_02");
  if ((await command.exited) !== 0 || !command.lastOutput().includes(`,CR-${total},`))
    throw new Error(`The report failed.\n${command.lastOutput()}`);
}

export async function measure() {
  const [small, large] = [await storeWith(scaled(10_000)), await storeWith(scaled(100_000))];
  // In alternation, so that whatever else the machine is doing falls on both alike.
  const turns = await repeat(WARM_UP + SAMPLES, async () => [
    await timed(() => report(small)),
    await timed(() => report(large)),
  ]);
  const [baseline, value] = [0, 1].map((side) => median(turns.slice(WARM_UP).map((turn) => turn[side])));
  const what = `\`audit report\` for one volume, ${count(large.total)} stored`;
  return [compared(what, { value, baseline, of: `with ${count(small.total)}`, show: ms, most: 1.5 })];
}
