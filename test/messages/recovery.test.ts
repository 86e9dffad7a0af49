import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { expect, onTestFinished, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { whySuperseded } from "../../src/executor/superseded.js";
import { noticeMessage } from "../../src/slack/views/notifications.js";
import { threadMessage } from "../../src/slack/views/thread.js";
import { lossEvent } from "../../src/store/lost-writes.js";
import { remindOfPause } from "../../src/workflow/pause-after-restore.js";
import { applyTimers } from "../../src/workflow/timers.js";
import { run, writeConfig } from "../support/command.js";
import { idOf, startWorld, until } from "../support/world.js";
import { Transcript } from "./render.js";

const WRITE = /set-qos/;

async function start(worker = {}) {
  const world = await startWorld({
    prepare: ({ slack }) => Object.assign(slack, { rateLimits: undefined }),
    config: { limits: { commandsPerMinute: 600 }, watch: { effectAfter: "30d" }, worker },
  });
  return { world, transcript: new Transcript(), stored: (card) => world.service.store.requests.get(idOf(card)) };
}

test("the reminders, and the messages about lost data and a restore, read as stored", async () => {
  const { world, transcript, stored } = await start();
  const { access } = world.settings;
  const inThread = (heading, { request, events }) => transcript.add(heading, threadMessage(events[0], request, access));
  const temporaryCard = await world.change("qos set batch_01 upper-iops=2000 for=2h");
  const temporary = await stored(temporaryCard);
  const pending = await stored(await world.alice.request("qos set batch_02 upper-iops=3000"));
  inThread("Nobody has approved it yet", applyTimers(pending, { now: pending.remindAt }));

  const lost = ["requested", "approved"].map((type) => ({ request: pending.id, type, hash: type }));
  transcript.add("Redis lost its latest writes", noticeMessage(lossEvent(false, lost, [pending]), access));
  transcript.add("Redis was emptied", noticeMessage(lossEvent(true, lost, [temporary, pending]), access));
  transcript.add("Redis was emptied, with no temporary change", noticeMessage(lossEvent(true, lost, []), access));

  await until(async () => (await world.service.store.outbox.size()) === 0);
  expect((await run(["after-restore", "--config", writeConfig(world)])).code).toBe(0);
  transcript.add("The notice after a restore", await until(() => world.feed().find((line) => /restored/.test(line))));
  transcript.add("/vsp paused", await world.carol.read("paused"));
  inThread("A paused revert is overdue", remindOfPause(await stored(temporaryCard), world.clock() + 3 * HOUR));
  for (const command of ["drop CR-1", "release CR-2"])
    transcript.add(`/vsp ${command}`, await world.carol.read(command));
  await expect(String(transcript)).toMatchFileSnapshot("recovery.txt");
});

test("the results of a superseded request read as stored", async () => {
  const { world, transcript, stored } = await start();
  const extension = await world.follow(await world.change("qos set batch_01 upper-iops=2000 for=1h"), "Extend");
  const request = await stored(extension);
  const add = async (heading, origin) =>
    transcript.add(heading, (await whySuperseded(world.service.store, { ...request, origin })).text);
  await add("Keep, after the change was extended", { type: "keep", of: "CR-1" });
  await add("Undo, after the change was extended", { type: "undo", of: "CR-1", overrideDigests: {} });
  world.jump(3 * HOUR);
  await world.ends(await world.card("CR-3"), "applied");
  await add("Keep, after the change has ended", { type: "keep", of: "CR-2" });
  await expect(String(transcript)).toMatchFileSnapshot("results-superseded.txt");

  const audit = await world.erin.ask('audit search="timed revert"');
  expect(audit).toMatch(/CR-2 · timed revert\nThe time is up/);
  expect(audit).not.toContain("revert moved");
});

test("the messages about slow, unanswered and late writes read as stored", async () => {
  const { world, transcript } = await start({ lease: "1s" });
  const change = (iops) => world.change(`qos set batch_01 upper-iops=${iops}`);
  const add = async (heading, card, words) => {
    const isWanted = ({ thread_ts, text }) => thread_ts === card.ts && words.test(text);
    transcript.add(heading, await until(() => world.messages().find(isWanted)));
  };
  world.array.faults.add({ match: WRITE, times: 1, effect: { job: { takesMs: 4000 } } });
  await add("A long job", await change(1000), /still working/);
  world.array.faults.add({ match: WRITE, times: 1, effect: "hang-up" });
  await add("A write goes unanswered", await change(2000), /unanswered/);

  // Blocks this process, and so its worker, for longer than the lease just as the write is sent.
  const stall = ({ request }) => {
    if (!WRITE.test(request.path)) return;
    unsubscribe("undici:client:sendHeaders", stall);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200);
  };
  subscribe("undici:client:sendHeaders", stall);
  onTestFinished(() => unsubscribe("undici:client:sendHeaders", stall));
  const late = await change(3000);
  await add("A write is sent late", late, /stalled/);
  await add("Another worker continues the request", late, /taken over/);
  await expect(String(transcript)).toMatchFileSnapshot("results-writes.txt");
}, 60_000);
