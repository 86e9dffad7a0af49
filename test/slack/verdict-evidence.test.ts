import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../src/common/time.js";
import { startTwoHostIncident } from "../../src/sandbox/array/two-hosts.js";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { idOf, labelsOf, startWorld, textOf, until } from "../support/world.js";

const VERDICT = /^🎯 (Helped|Did not help|Made it worse|Cannot tell)/;
const LIMIT = "qos set batch_01 upper-iops=2000 for=1h victim=payments_db";

async function start({ config, prepare, ...options } = {}) {
  const world = await startWorld({
    now: "2026-03-02T10:00:10Z",
    config: { limits: { commandsPerMinute: 600 }, watch: { effectAfter: "1m" }, ...config },
    prepare({ slack, array }) {
      slack.rateLimits = undefined;
      array.setDemand("batch_01", { iops: 1500 }, 48 * HOUR);
      array.setDemand("batch_01", { iops: 14_200 }, 20 * MINUTE);
      prepare?.(array);
    },
    ...options,
  });
  const verdictOn = (card) => world.messages().find((each) => each.thread_ts === card.ts && VERDICT.test(textOf(each)));
  const stored = (card) => world.service.store.requests.get(idOf(card));
  return {
    world,
    stored,
    verdict(card, afterMs = MINUTE) {
      world.jump(afterMs);
      return until(() => verdictOn(card));
    },
    /** Lets time pass, and gives the victim once the bot has looked at the measurements again. */
    async look(card, afterMs) {
      world.jump(afterMs);
      const now = world.clock();
      await until(async () => !((await stored(card)).victim.check?.at <= now));
      return (await stored(card)).victim;
    },
  };
}

const withoutQos = (array) => {
  array.state.ldevs.get(1024).qos = {};
};

/** A Prometheus that has `payments_db`, with the response time that `responseMsAt` gives for each point. */
async function startPrometheus(responseMsAt) {
  const server = createServer((request, response) => {
    const { query, start: from, end, step } = Object.fromEntries(new URL(request.url, "http://localhost").searchParams);
    const read = { iops: () => 4000, rate: () => 40, response: responseMsAt }[query];
    const times = Array.from({ length: (end - from) / step + 1 }, (_, index) => Number(from) + index * step);
    const result = read
      ? [{ metric: { ldev: "1024" }, values: times.map((at) => [at, String(read(at * SECOND))]) }]
      : [];
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify({ status: "success", data: { resultType: "matrix", result } }));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, iops: "iops", rate: "rate", responseTime: "response" };
}

test("neither Prometheus's repeats nor averages that began before the change lift a limit", async () => {
  const prometheus = await startPrometheus((at) => {
    const minute = (at - Date.parse("2026-03-02T10:00:00Z")) / MINUTE;
    // A copy for three minutes, and then an average that is still mostly from before the change.
    const real = minute > 0 && minute <= 3 ? 0 : minute;
    return (real > -20 && real <= 5 ? 10 : 1) + Math.abs(real % 7) / 100;
  });
  const { world, look, verdict } = await start({ array: { history: { prometheus } }, prepare: withoutQos });
  const card = await world.change(LIMIT);
  expect((await look(card, 3 * MINUTE)).verdict).toBeUndefined();
  expect((await look(card, 2 * MINUTE)).verdict).toBeUndefined();
  const message = await verdict(card, 2 * MINUTE);
  expect(textOf(message)).toMatch(/Helped\. `payments_db` is back to normal: 10\.0 → 1\.0 ms/);
  expect(labelsOf(message)).toEqual([]);
});

test("a limit that is put back on is not compared with the time under the last one", async () => {
  const { world, verdict, stored } = await start({ analyzer: true, prepare: withoutQos });
  const first = await world.change(LIMIT);
  expect(textOf(await verdict(first, 11 * MINUTE))).toContain("Helped");
  const undo = await world.follow(first, "Undo");
  const again = await world.change(LIMIT);
  const message = textOf(await verdict(again, 15 * MINUTE));
  expect(message).toMatch(new RegExp(`Cannot tell.*not measured between ${idOf(undo)} and this change`));
  expect((await stored(again)).victim.liftedEarly).toBeUndefined();
});

test("a limit that was on already is not judged by a request that takes it over", async () => {
  const { world, verdict, stored } = await start({ analyzer: true, prepare: withoutQos });
  await world.change("qos set batch_01 upper-iops=2000 for=30m");
  world.jump(11 * MINUTE);
  const repeat = await world.change(LIMIT);
  expect((await stored(repeat)).victim.check).toBeUndefined();
  const edit = await world.change(`edit ${idOf(repeat)} upper-iops=1990`);
  expect(textOf(await verdict(edit, 15 * MINUTE))).toMatch(/Cannot tell.*A limit was on already.*The limit stays/s);
});

test("a host is judged under a total, and each step names it", async () => {
  const { world, verdict } = await start({
    analyzer: { intervalMs: MINUTE },
    arrays: { "prod-1": { model: "B28" } },
    prepare: startTwoHostIncident,
  });
  const { alice } = world;
  const limit = await world.change("limit host:etl01 iops=30000 for=2h victim=ora01");
  const better = await verdict(limit, 4 * MINUTE);
  expect(textOf(better)).toMatch(/Helped\. Host `ora01` is better, but not back to normal.*Host `etl01` /s);
  expect(textOf(better)).not.toMatch(/etl_\d|payments_\d/);
  expect(await alice.pressAndRead(better, "Ask why again")).toContain("ora01");

  const tighter = await alice.pressForCard(better, "Halve the limit");
  expect(textOf(tighter)).toContain("15,000 IOPS");
  await world.ends(await world.approve(tighter), "applied");
  expect(textOf(await verdict(tighter, 4 * MINUTE))).toContain("Helped. Host `ora01` is back to normal");

  const protects = `${idOf(tighter)} protects host \`ora01\``;
  const undo = textOf(await alice.pressForCard(tighter, "Undo"));
  expect(undo).toContain(`${protects}, which may become slow again`);
  expect(undo).toMatch(/Host `etl01` (still asks for|is at its limit)/);
  expect(textOf(await alice.request("limit host:etl01 iops=50000 for=1h"))).toContain(protects);
  expect(textOf(await alice.request("limit host:etl01 iops=9000 for=1h"))).not.toContain("protects");
  const keep = await alice.pressForCard(tighter, "Keep");
  expect(textOf(keep)).toContain(protects);
  await world.ends(await world.approve(keep), "applied");
  expect(textOf(await alice.request("limit host:etl01 iops=50000"))).toContain("protects host `ora01`");
});

test("an emergency change gets next steps that work before its review", async () => {
  const { world, verdict } = await start({ config: { policy: { emergency: { who: ["U0ALICE"] } } } });
  const { alice } = world;
  const goAhead = async (command) => {
    const card = await alice.request(`${command} for=1h emergency=yes`);
    await alice.press(card, "Confirm");
    await world.ends(card, "applied");
    return card;
  };
  const limit = await goAhead("limit batch_01 iops=2000 victim=payments_db");
  expect(textOf(limit)).toContain("CR-1 protects payments_db, which may become slow again.");
  await alice.press(await verdict(limit), "Halve the limit");
  await until(() => alice.modal?.submit);
  expect(inputsIn(alice.modal).map(({ element }) => element.initial_value)).toContain("1000");
  expect(textOf(await alice.answerTo(() => alice.submit({})))).toContain("waits for 1 approval");
  expect(await alice.ask("lift CR-1")).toContain("It protects `payments_db`");
  // A limit that ends while the next one begins would be another reason not to tell.
  await until(() => world.thread(limit).includes("The limit was lifted"));

  withoutQos(world.array);
  const unmeasured = await verdict(await goAhead("limit web_01 iops=500 victim=payments_db"));
  expect(textOf(await alice.pressForCard(unmeasured, "Measure neighbours"))).toContain("measure");
});
