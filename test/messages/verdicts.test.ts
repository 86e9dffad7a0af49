import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { secret, startReceiver } from "../support/webhook-receiver.js";
import { idOf, startWorld, textOf, until } from "../support/world.js";
import { Transcript } from "./render.js";

const VERDICT = /^🎯 (Helped|Did not help|Made it worse|Cannot tell)\./;
const LIMIT = "qos set batch_01 upper-iops=2000 for=1h victim=payments_db";
const USELESS = "qos set web_01 upper-iops=100 for=1h victim=payments_db";

async function start(options = {}) {
  const world = await startWorld({
    now: "2026-03-02T10:00:00Z",
    config: { limits: { commandsPerMinute: 600 }, watch: { effectAfter: "1m" }, webhooks: options.webhooks },
    prepare({ slack, array }) {
      slack.rateLimits = undefined;
      array.setDemand("batch_01", { iops: 1500 }, 48 * HOUR);
      array.setDemand("batch_01", { iops: 14_200 }, 20 * MINUTE);
      options.prepare?.(array);
    },
    analyzer: options.analyzer,
    arrays: { "prod-1": { model: options.model ?? "G900" } },
  });
  const transcript = new Transcript();
  const inThread = (card, pattern) =>
    world.messages().filter((each) => each.thread_ts === card.ts && pattern.test(textOf(each)));
  const said = (card, pattern) => until(() => inThread(card, pattern)[0]);
  return {
    world,
    transcript,
    inThread,
    said,
    async verdict(heading, card, afterMs = MINUTE) {
      world.jump(afterMs);
      const message = await said(card, VERDICT);
      transcript.add(heading, message);
      return textOf(message);
    },
    // The simulated load varies from second to second.
    stored: () => String(transcript).replace(/[\d,.]+ (ms|IOPS|→)/g, "<n> $1"),
  };
}

test("live measurements give one verdict, and only a useless limit is lifted", async () => {
  const receiver = await startReceiver();
  const { world, transcript, inThread, said, verdict, stored } = await start({
    webhooks: [{ secret, url: receiver.url }],
  });
  await world.start("worker");
  for (const wrong of [
    "victim=payments_db",
    "for=1h auto-lift=off",
    "for=1h victim=payments_db auto-lift=maybe",
    "for=1h victim=paymnts_db",
  ])
    transcript.add(wrong, await world.alice.read(`qos set batch_01 upper-iops=2000 ${wrong} reason=slow`));

  const useless = await world.alice.request(USELESS);
  transcript.add("The card announces early lifting", /🎯.*/.exec(textOf(useless))[0]);
  await world.ends(await world.approve(useless), "applied");
  const extension = await world.follow(useless, "Extend");
  const kept = await world.change("qos set web_02 upper-iops=100 for=1h victim=payments_db auto-lift=off");
  expect(await verdict("A useless limit that was extended", useless)).toMatch(/Did not help.*lifting the limit/s);
  expect(await verdict("With auto-lift=off", kept, 0)).toMatch(/Did not help.*The limit stays/s);
  transcript.add("Its revert starts", await said(extension, /ends early/));
  await said(useless, /The limit was lifted/);
  expect((await world.service.store.requests.get(idOf(kept))).temporary.revert).toBeDefined();
  const sent = async (matches) => (await until(() => receiver.calls.find(matches))).data;
  const judged = { verdict: "did-not-help", victim: { id: "00:04:00", label: "payments_db" }, ended_by: null };
  expect(await sent(({ type, data }) => type === "verdict.given" && data.id === idOf(useless))).toMatchObject(judged);
  expect(await sent(({ data }) => data.origin?.of === idOf(extension))).toMatchObject(judged);

  const helpful = await world.change(LIMIT);
  const [, before, after] = /Helped.*: ([\d.]+) → ([\d.]+) ms/.exec(await verdict("A cure", helpful));
  expect(Number(after)).toBeLessThan(before / 2);
  const undo = await world.alice.pressForCard(helpful, "Undo");
  expect(textOf(undo)).toMatch(/still asks for 1\d,\d{3} IOPS, and gets 2,000 IOPS/);
  transcript.add("The Undo card", /⚠️.*still asks.*/.exec(textOf(undo))[0]);
  world.jump(52 * MINUTE);
  transcript.add("The reminder", await said(helpful, /reverts .*still asks/s));
  world.jump(10 * MINUTE);
  await said(helpful, /The limit was lifted/);

  const late = await world.change(LIMIT);
  world.array.setDemand("batch_01", { iops: 900 });
  expect(await verdict("The burst ends by itself", late)).toMatch(/Cannot tell.*ended by itself/s);
  expect([useless, extension, kept, helpful].map((card) => inThread(card, VERDICT).length)).toEqual([1, 0, 1, 1]);
  await expect(stored()).toMatchFileSnapshot("verdicts.txt");
});

test("a victim without QoS is judged by the source, and a source that is down lifts nothing", async () => {
  const { world, verdict, stored } = await start({
    analyzer: true,
    prepare(array) {
      for (const volume of array.state.ldevs.values()) if (volume.label === "payments_db") volume.qos = {};
    },
  });
  expect(await verdict("From the source", await world.change(LIMIT), 11 * MINUTE)).toMatch(/Helped.*Analyzer/s);
  const card = await world.change(USELESS);
  world.analyzer.faults.add({ effect: "html-503" });
  expect(await verdict("The source is down", card, 32 * MINUTE)).toMatch(/Cannot tell.*The limit stays/s);
  await expect(stored()).toMatchFileSnapshot("verdicts-source.txt");
});

test("a group's limit and an SPM limit are judged too, and a restart does not lose the verdict", async () => {
  const { world, said, verdict } = await start({
    model: "B28",
    prepare(array) {
      array.state.ldevs.get(1050).qos = {};
    },
  });
  const spm = await world.change(
    "spm set analytics_02 host=analytics-cluster-node02 iops=9000 for=1h victim=payments_db",
  );
  await world.service.stop();
  await world.start();
  expect(await verdict("SPM", spm)).toContain("Did not help");
  await said(spm, /The limit was lifted|was reverted/);
  await world.change("qos-group create 9 upper-iops=2000");
  const group = await world.change("qos-group add 9 batch_01 for=1h victim=payments_db");
  expect(await verdict("A group", group)).toMatch(/Helped.*still asks for 1\d,\d{3} IOPS/s);
});
