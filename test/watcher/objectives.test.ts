import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { configSchema } from "../../src/config/schema.js";
import { objectivesOn, watchSchema } from "../../src/config/watch.js";
import { streakOf } from "../../src/diagnosis/objectives.js";
import { checkLiveConfig } from "../../src/ops/doctor/config.js";
import { incidentsOf, judgedUntilOf } from "../../src/watcher/objectives/objective-watcher.js";
import { meetsNeededFor, reviewIncidents } from "../../src/workflow/incidents.js";
import { Transcript } from "../messages/render.js";
import { secret, startReceiver } from "../support/webhook-receiver.js";
import { labelsOf, startStandIns, startWorld, until } from "../support/world.js";

const STEP = 5 * MINUTE;

test("the strictest objective of a volume's array counts, and a time needs its unit", () => {
  const { objectives } = watchSchema.parse({
    objectives: [
      { volumes: ["pay*"], responseTime: "5ms" },
      { volumes: ["00:00:01-00:00:03"], responseTime: "500us", array: "a" },
    ],
  });
  const volume = { id: 2, label: "payments" };
  expect(["a", "b"].map((array) => objectivesOn(objectives, array)(volume))).toEqual([0.5, 5]);
  expect(objectivesOn(objectives, "a")({ id: 4, label: "web" })).toBeUndefined();
  expect(() => watchSchema.parse({ objectives: [{ volumes: ["a"], responseTime: 5 }] })).toThrow(/with its unit/);
});

test.each([
  [[1, 9, 1, 9], { misses: 1, meets: 0 }],
  [[1, 1, 9, 9], { misses: 2, since: 2 * STEP }],
  [[9, 9, 5, 5], { misses: 0, meets: 2 }],
  [[9, Number.NaN, Number.NaN, Number.NaN, 9], { misses: 1 }],
  [[9, 9, Number.NaN, Number.NaN, Number.NaN, Number.NaN], undefined],
])("the response times %j against 5 ms give %j", (values, expected) => {
  const times = values.map((_, index) => index * STEP);
  const history = { times, stepMs: STEP, volumes: new Map([[1, { responseMs: Float32Array.from(values) }]]) };
  expect(streakOf(history, 1, 5, times.at(-1))).toEqual(expected && expect.objectContaining(expected));
});

test("an unmeasured victim is never said to have recovered, and a relapse takes longer to end", () => {
  const victims = [1, 2].map((volume) => ({ volume, label: "", objectiveMs: 5, responseMs: 9 }));
  const open = [{ id: "x", since: 0, causes: [], hasSuspect: true, victims, meetsNeeded: 3 }];
  const streaks = (meets) => new Map([[1, { meets, misses: 0, since: 1, responseMs: 1 }]]).set(2, undefined);
  const start = { open, ended: [], announcedAt: [] };
  expect(reviewIncidents(start, streaks(2), 10).endings).toEqual([]);
  const { incidents, endings } = reviewIncidents(start, streaks(3), 10);
  expect(endings).toMatchObject([{ recovered: [{ volume: 1 }], unmeasured: [{ volume: 2 }] }]);
  expect([meetsNeededFor(incidents, [1]), meetsNeededFor(incidents, [3])]).toEqual([6, 3]);
  expect(reviewIncidents(incidents, streaks(3), 5 * HOUR).endings).toEqual([]);
  expect(reviewIncidents(incidents, streaks(3), 7 * HOUR)).toMatchObject({
    incidents: { open: [], ended: [] },
    endings: [{ recovered: [], unmeasured: [{ volume: 2 }] }],
  });
});

test("two victims of one neighbour make one message across replicas and restarts, and one when it is over", async () => {
  const receiver = await startReceiver();
  const world = await startWorld({
    analyzer: true,
    config: {
      watch: { objectives: [{ volumes: ["payments_*"], responseTime: "3ms" }] },
      webhooks: [{ url: receiver.url, secret, events: ["objective.*"] }],
    },
    prepare({ array }) {
      array.setDemand("batch_01", { iops: 1500 }, 48 * HOUR);
      array.state.ldevs.get(1050).qos = {};
    },
  });
  const judged = async () => {
    await until(async () => (await world.service.store.read(judgedUntilOf("prod-1"))) > world.clock() - STEP);
    await until(async () => (await world.service.store.outbox.size()) === 0);
  };
  const pass = async (steps) => {
    world.jump(steps * STEP);
    await judged();
  };
  const news = () => world.messages().filter(({ channel }) => channel === "C0CHANGES");
  const replica = await world.start("worker");
  await judged();
  expect(world.feed()).toEqual([]);

  world.array.setDemand("batch_01", { iops: 14_200 });
  await pass(3);
  expect(world.feed()).toEqual([expect.stringMatching(/2 volumes miss.*Likely cause: `?batch_01/s)]);
  expect(labelsOf(news()[0])).toContain("Limit");

  await Promise.all([replica.stop(), world.service.stop()]);
  world.service = await world.start();
  await pass(2);
  world.analyzer.isMissing = (_time, id) => world.volume(id).label.startsWith("payments");
  world.array.setDemand("batch_01", { iops: 1500 });
  world.jump(5 * STEP);
  await until(async () => (await world.service.store.read(incidentsOf("prod-1"))).open[0].unmeasuredSince);
  expect(world.feed()).toHaveLength(1);

  world.analyzer.isMissing = () => false;
  await pass(1);
  expect(world.feed()).toEqual([expect.anything(), expect.stringContaining("The incident is over")]);
  const entries = await world.service.store.audit.entries(1, 9);
  expect(entries.map(({ type }) => type)).toEqual(["objective_missed", "objective_met"]);
  expect([entries[1].data.incident, world.writes()]).toEqual([entries[0].data.incident, []]);

  const transcript = new Transcript();
  // The diagnosis below the first block has stored copies of its own.
  transcript.add("Two volumes miss their objectives", { blocks: news()[0].blocks.slice(0, 1) });
  transcript.add("They recover", news()[1]);
  const masked = String(transcript)
    .replace(/\d+\.\d\d ms/g, "# ms")
    .replace(/after \w+/, "after #");
  await expect(masked).toMatchFileSnapshot("../messages/objectives.txt");
  const [missed, ended] = [await receiver.event("objective.missed"), await receiver.event("objective.ended")];
  expect(missed.data.volumes).toContainEqual(expect.objectContaining({ label: "payments_db", objective_ms: 3 }));
  expect(ended.data).toMatchObject({ incident: missed.data.incident, recovered: [{}, {}], unmeasured: [] });
});

test("with no source, the bot's own samples start and end an incident, even where Slack refuses charts", async () => {
  const world = await startWorld({
    array: { history: { every: "1s" } },
    config: { watch: { objectives: [{ volumes: ["payments_db"], responseTime: "3ms" }] } },
    prepare({ slack }) {
      slack.charts = false;
    },
  });
  const notice = await until(() => world.messages().find(({ channel }) => channel === "C0CHANGES"));
  expect([world.feed()[0], labelsOf(notice).length > 0]).toEqual([
    expect.stringContaining("misses its objective"),
    true,
  ]);
  world.array.setDemand("batch_01", { iops: 1500 });
  await until(() => world.feed()[1]);
  expect(world.feed()).toEqual([expect.anything(), expect.stringContaining("The incident is over")]);
});

test("doctor warns of objectives that cannot be measured", async () => {
  const objectives = [
    { volumes: ["payments_*", "paymnets"], responseTime: "5ms" },
    { volumes: ["web_01"], responseTime: "5ms", array: "prod-9" },
  ];
  const { settings } = await startStandIns({ config: { watch: { objectives } }, array: { history: { every: "1m" } } });
  const transcript = new Transcript();
  for await (const { isWarning, about, text } of checkLiveConfig(configSchema.parse(settings)))
    if (isWarning) transcript.add(about, text);
  await expect(String(transcript)).toMatchFileSnapshot("../messages/objectives-doctor.txt");
});
