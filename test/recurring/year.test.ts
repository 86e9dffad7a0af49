import { expect, test } from "vitest";
import { INDEX } from "../../src/store/indexes.js";
import { randomFor } from "../harness/random.js";
import { DAY_NAMES, Oracle, periodsByStep, STEP_MS } from "./oracle.js";
import { startSteppedBot } from "./stepped-bot.js";

const SEED = process.env.SEED ?? "1";
const START = Date.parse("2031-01-01T12:00Z");
const STEPS = 365 * 48;
const VOLUMES = { batch_01: 1050, batch_02: 1051 };

/** The first two start or end in the hours that the clocks skip and repeat, and overlap on batch_01. */
function schedulesFor(random) {
  const weekdays = random.shuffled(DAY_NAMES).slice(0, 4);
  return [
    { volumes: ["batch_01"], limit: 3000, days: ["sat"], from: "22:00", to: "02:30", zone: "Europe/Berlin" },
    { volumes: ["batch_01"], limit: 4000, days: ["sun"], from: "01:30", to: "06:00", zone: "Europe/Lisbon" },
    {
      volumes: ["batch_01", "batch_02"],
      limit: 5000,
      days: weekdays,
      from: random.pick(["08:00", "09:30"]),
      to: random.pick(["18:00", "03:00"]),
      zone: random.pick(["Asia/Kolkata", "America/Los_Angeles"]),
      lastDay: `2031-01-${random.int(14, 21)}`,
    },
  ].map((schedule) => ({ ...schedule, periods: periodsByStep(schedule, START, STEPS + 4) }));
}

test(`for a year the array holds what it should, and ends as it began (SEED=${SEED})`, async () => {
  const random = randomFor(SEED, "year");
  let now = START;
  const bot = await startSteppedBot(() => now);
  const { stage, store } = bot;
  const names = Object.keys(VOLUMES);
  const byName = (read) => Object.fromEntries(names.map((name) => [name, read(name)]));
  const limits = () => byName((name) => stage.volume(VOLUMES[name]).qos?.upperIops ?? 0);
  const settings = () => structuredClone(byName((name) => ({ upperIops: 0, ...stage.volume(VOLUMES[name]).qos })));
  const original = settings();
  const oracle = new Oracle(schedulesFor(random), limits());
  bot.start();
  for (const schedule of oracle.schedules) {
    const { volumes, limit, days, from, to, zone, lastDay } = schedule;
    const when = `during="${days} ${from}-${to}" zone=${zone} ${lastDay ? `until=${lastDay}` : ""}`;
    schedule.id = await bot.change("qos set", `${volumes} upper-iops=${limit} ${when}`);
  }

  let [downUntil, frozenUntil, quietUntil] = [-1, -1, -1];
  const check = (step) => {
    const [actual, expected] = [limits(), byName((name) => oracle.limitOf(name))];
    if (names.every((name) => actual[name] === expected[name])) return;
    const lately = bot.entries.slice(-14).map(({ request, type, text }) => `${request} ${type}: ${text}`);
    expect(actual, `step ${step}, ${new Date(now).toISOString()}\n${lately.join("\n")}\n`).toEqual(expected);
  };
  /** Looks a day ahead, to spare the calls to Redis while the bot has nothing due. */
  const catchUp = async (step) => {
    await bot.settle();
    oracle.advance(step, step < frozenUntil);
    check(step);
    quietUntil = step;
    for (const ahead of [48, 8]) {
      if (quietUntil === step && (await store.requests.dueIds(now + ahead * STEP_MS)).length === 0) quietUntil += ahead;
    }
  };

  for (let step = 0; step < STEPS; step++) {
    now = START + step * STEP_MS;
    if (step === downUntil) bot.start();
    if (step < downUntil) {
      check(step);
      continue;
    }
    if (step > quietUntil) await catchUp(step);
    else oracle.advance(step, step < frozenUntil);
    check(step);

    // Trouble comes shortly before a start or an end, where it matters.
    const isNearEdge = oracle.schedules.some(({ periods }) => periods[step] !== periods[step + 2]);
    if (!isNearEdge || step > STEPS - 200 || !random.percent(16)) continue;
    const trouble = random.pick(["incident", "incident", "outage", "freeze"]);
    const length = random.pick([2, 3, 5, 8, 24]);
    if (trouble === "outage") {
      await bot.stop();
      downUntil = step + length;
    } else if (trouble === "freeze") {
      await bot.type("freeze", `for=${length * 30}m`);
      frozenUntil = step + length;
      await catchUp(step);
    } else if (step >= frozenUntil) {
      const incident = { volume: random.pick([...names, "batch_01"]), limit: 6000 + step, until: step + length };
      if (random.percent(50)) incident.limit = 500 + (step % 2000);
      await bot.change("qos set", `${incident.volume} upper-iops=${incident.limit} for=${length * 30}m`);
      oracle.incidents.push(incident);
      await catchUp(step);
    }
  }

  for (const schedule of oracle.schedules.filter(({ lastDay }) => !lastDay)) {
    await bot.type("cancel", schedule.id);
    schedule.isCancelled = true;
  }
  await catchUp(STEPS);
  expect(settings()).toEqual(original);
  expect([await store.requests.count(INDEX.open), await store.requests.count(INDEX.temporary)]).toEqual([0, 0]);

  // No period ran twice, and none that could run was skipped.
  const applied = await store.requests.list(INDEX.state("applied"), 2000);
  for (const { id, started, periods } of oracle.schedules) {
    const starts = applied.filter(({ origin }) => origin?.type === "period" && origin.of === id);
    expect(
      starts
        .map(({ period }) => (period.from - START) / STEP_MS)
        .map((step) => Math.max(0, step))
        .sort((a, b) => a - b),
    ).toEqual([...started]);
    oracle.seen.missed += new Set(periods.filter((period) => period < STEPS && !started.has(period))).size;
  }
  expect(Object.keys(oracle.seen).filter((name) => oracle.seen[name] === 0)).toEqual([]);
  expect(bot.problems).toEqual([]);
}, 240_000);
