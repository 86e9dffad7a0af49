import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { labelsOf, startWorld, textOf, until } from "../support/world.js";

const finalAnswer = (world) => until(() => world.messages().find((each) => textOf(each).includes("Watch again")));

test.each([
  ["qos monitor batch_01", /held by its own limit: asks for 1[34],\d{3} IOPS, gets 2,000/, 2000],
  ["qos-group monitor 1", /not held back: asks for \d+ IOPS/, 5000],
])(
  "%s answers at once, and then draws demand, served I/O, the limit and response time",
  async (command, sentence, limit) => {
    const world = await startWorld({ arrays: { a: { model: "B28" } } });
    world.volume(1050).qos.upperIops = 2000;
    expect(await world.erin.ask(`${command} for=2s`)).toMatch(sentence);
    const answer = await finalAnswer(world);
    const series = answer.blocks.flatMap((block) => block.chart?.series ?? []);
    expect(series.map(({ name }) => name)).toEqual(["Demand", "Served", "Limit", "Response"]);
    expect([series[2].data.at(-1).value, series[0].data.length > 1, textOf(answer)]).toEqual([
      limit,
      true,
      expect.stringMatching(sentence),
    ]);
  },
);

test("where Slack refuses charts, the answer falls back to text by itself", async () => {
  const world = await startWorld();
  world.slack.charts = false;
  await world.erin.ask("qos monitor batch_01 for=1s");
  const answer = await finalAnswer(world);
  expect([textOf(answer), answer.onlyFor]).toEqual([expect.stringMatching(/`[▁-█]+` Demand.*Response/s), "U0ERIN"]);
});

test("a volume without QoS has no figures, and a button makes it measurable", async () => {
  const world = await startWorld();
  const answer = await world.alice.read("qos monitor payments_log");
  expect(textOf(answer)).toContain("measures only volumes that have QoS");
  await world.follow(answer, "Measure neighbours");
  expect(await world.alice.ask("qos monitor payments_log for=1s")).toContain("asks for");
});

test("qos top ranks by what is held back, and claims nothing of volumes without figures", async () => {
  const world = await startWorld();
  world.volume(1280).qos = { upperIops: 100 };
  world.volume(1281).qos = { upperIops: 100 };
  world.array.faults.add({ match: /monitor-ldevs\/1281/, effect: "html-500" });
  const answer = await world.alice.read("qos top");
  expect(textOf(answer)).toMatch(
    /^(?!.*web_02).*payments_db.*web_01.*batch_01.*Volumes with QoS: 3 of 4 sampled.*Measured <!date/s,
  );
  // Changing the limit of a volume that others slow down would not help it.
  expect(labelsOf(answer)).toEqual(["Why?", "Change", "Change", "Share"]);
  await world.alice.press(answer, "Change");
  await until(() => world.alice.modal && /Now:.*web_01/.test(textOf(world.alice.modal)));
});

test("the card shows the present load and warns of a sharp cut, and the thread then shows the effect", async () => {
  const world = await startWorld({ config: { watch: { effectAfter: "1m" } } });
  const [gentle, card] = [
    await world.alice.request("qos set batch_01 upper-iops=15k"),
    await world.alice.request("qos set batch_01 upper-iops=2000"),
  ];
  await until(
    () => /Now doing \*1[34],\d{3} IOPS.*sharp cut.*8[56]%/s.test(textOf(card)) && textOf(gentle).includes("Now doing"),
  );
  expect(textOf(gentle)).not.toContain("sharp cut");
  expect(await world.ends(await world.approve(card), "applied")).not.toContain("The effect");
  world.jump(MINUTE);
  await until(() =>
    /The effect.*1[34],\d{3} IOPS → 2,000 IOPS.*response \d+\.\d\d ms → \d\.\d\d ms/s.test(world.thread(card)),
  );
});

test("slow or failing figures hold up no request", async () => {
  const world = await startWorld();
  world.array.faults.add({ match: /monitor/, times: 1, effect: { delayMs: 1500 } });
  const card = await world.alice.request("qos set batch_01 upper-iops=2000");
  await until(() => textOf(card).includes("Now doing"));
  expect((await world.service.store.audit.entries(1, 9)).map(({ type }) => type)).toEqual(["requested", "measured"]);
  world.array.faults.add({ match: /monitor/, times: 1, effect: "html-500" });
  world.array.faults.add({ match: /monitor/, effect: { delayMs: 600_000 } });
  await world.change("qos set payments_db upper-iops=9000");
  await world.ends(await world.approve(card), "applied");
  await world.array.stop();
});

test("the chart draws the limit that binds, and follows a change of it", async () => {
  const world = await startWorld();
  world.volume(1050).qos.upperTransferRate = 50;
  await world.erin.ask("qos monitor batch_01 for=2s");
  world.volume(1050).qos.upperTransferRate = 20;
  const { title, chart } = (await finalAnswer(world)).blocks.find((block) => block.chart);
  const limits = chart.series.find(({ name }) => name === "Limit").data.map(({ value }) => value);
  expect([title, limits[0], limits.at(-1)]).toEqual(["MB/s", 50, 20]);
});

test.each([
  [
    "qos-group add 1 batch_01",
    /`batch_01`[^\n]* is now doing \*1[34],\d{3} IOPS.*sharp cut[^\n]*6\d% below what `batch_01`/s,
  ],
  ["spm set payments_db host=db01 iops=10", /`payments_db`[^\n]* is now doing.*sharp cut[^\n]*99%/s],
  ["qos set batch_01,batch_02 upper-iops=2000", /_Measured <!date[^>]*> \(1 of 2 sampled\)\._/],
])("the card of %s gives the figures of the volumes that feel it", async (command, words) => {
  const world = await startWorld({ arrays: { a: { model: "B28" } } });
  const card = await world.alice.request(command);
  await until(() => textOf(card).includes("Measured"));
  expect(textOf(card)).toMatch(words);
});

test("a change that was undone before it was measured is credited with no effect", async () => {
  const world = await startWorld({ config: { watch: { effectAfter: "1m" } } });
  const card = await world.change("qos set batch_01 upper-iops=2000");
  const undo = await world.follow(card, "Undo");
  world.jump(MINUTE);
  await until(() => world.thread(undo).includes("The effect"));
  await until(async () => !(await world.service.store.requests.get("CR-1")).effect);
  await until(async () => (await world.service.store.outbox.size()) === 0);
  expect(world.thread(card)).not.toContain("The effect");
});

test("qos top samples the tightest limits first, and its pages are of one ranking", async () => {
  const world = await startWorld();
  for (let id = 1280; id < 1296; id++) world.volume(id).qos = { upperIops: 9000 };
  world.volume(1050).qos.upperIops = 500;
  const samples = () => world.array.calls.filter((call) => call.includes("monitor"));
  const answer = await world.erin.read("qos top web01");
  const taken = samples();
  await world.erin.press(answer, "Next");
  await until(() => world.messages().some((each) => textOf(each).includes("Page 2")));
  expect([taken[0], samples()]).toEqual([expect.stringContaining("/1050"), taken]);
});

test("slow figures are named as such", async () => {
  const world = await startWorld();
  world.array.faults.add({ match: /monitor/, effect: { delayMs: 600_000 } });
  const answers = await Promise.all([world.erin.ask("qos monitor batch_01"), world.bob.ask("volume batch_01")]);
  expect(answers).toEqual([
    expect.stringContaining("too slow to report the load"),
    expect.stringContaining("could not be measured just now"),
  ]);
  // The first still holds a connection, so no second one may go out.
  expect(world.array.calls.filter((call) => call.includes("monitor"))).toHaveLength(1);
  await world.array.stop();
});

test("with a source, the reads and the card cover a culprit without QoS, and tell a limit from contention", async () => {
  const world = await startWorld({
    analyzer: true,
    prepare({ array }) {
      array.setDemand("batch_01", { iops: 1500 }, 48 * HOUR);
      array.setDemand("batch_01", { iops: 14_200 }, 20 * MINUTE);
      array.state.ldevs.get(1050).qos = {};
      array.state.ldevs.get(1280).qos = { upperIops: 100 };
    },
  });
  const top = await world.erin.read("qos top");
  expect(textOf(top)).toMatch(
    /🔴 Host `db01`, 2 volumes\nslowed by contention[\s\S]*🟠 Host `web01`, volume `web_01`\nheld by its own limit/,
  );
  expect(textOf(top)).toMatch(
    /🔺 Host `batch01`, volume `batch_01`\nbusier.*usually 1,[45]\d\d IOPS[\s\S]*by Ops Center Analyzer/,
  );
  expect(labelsOf(top)[0]).toBe("Why?");
  expect(await world.erin.ask("volume payments_db")).toContain("slowed by contention");
  const { chart } = (await world.erin.read("qos monitor batch_01")).blocks.find((block) => block.chart);
  const iops = chart.series[0].data.map(({ value }) => value);
  expect([iops[0] < 2000, iops.at(-1) > 10_000]).toEqual([true, true]);
  const card = await world.alice.request("qos set batch_01 upper-iops=2000");
  await until(() => /Now doing \*1\d,\d{3} IOPS.*usually 1,[45]\d\d IOPS/.test(textOf(card)));

  world.analyzer.faults.add({ effect: { delayMs: 600_000 } });
  world.jump(10 * MINUTE);
  const other = await world.alice.request("qos set payments_db upper-iops=9000");
  await until(() => textOf(other).includes("Now doing"));
  await world.analyzer.stop();
});
