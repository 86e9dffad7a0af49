import { expect, test } from "vitest";
import { ArrayError } from "../../src/array/errors.js";
import { describePlan } from "../../src/changes/describe-plan.js";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { RetryLater } from "../../src/executor/journal.js";
import { whySuperseded } from "../../src/executor/plan-at-start.js";
import { followJob } from "../../src/executor/step/follow-job.js";
import { searchForWrite } from "../../src/executor/step/search-for-write.js";
import { sendWrite } from "../../src/executor/step/send-write.js";
import { Retry } from "../../src/executor/wait-for-array.js";
import { noticeMessage } from "../../src/slack/views/messages/notifications.js";
import { threadMessage } from "../../src/slack/views/messages/thread.js";
import { lossEvent } from "../../src/store/lost-writes.js";
import { handleDueRequest } from "../../src/worker/handle-due-request.js";
import { remindOfPause } from "../../src/workflow/recovery/pause-after-restore.js";
import { applyTimers } from "../../src/workflow/start/timers.js";
import { run, writeConfig } from "../support/command.js";
import { idOf, startWorld, until } from "../support/world.js";
import { Transcript } from "./render.js";

async function start() {
  const world = await startWorld({
    prepare: ({ slack }) => Object.assign(slack, { rateLimits: undefined }),
    config: { limits: { commandsPerMinute: 600 }, watch: { effectAfter: "30d" } },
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
  const { audit } = world.service.store;
  const restored = (await audit.entries(0, await audit.size())).find(({ type }) => type === "store_restored");
  transcript.add("The notice after a restore", noticeMessage(restored, access));
  transcript.add("/vsp paused", await world.carol.read("paused"));
  const status = await world.carol.ask("status");
  expect(status.match(/\*CR-\d\*/g)).toEqual(["*CR-2*", "*CR-1*"]);
  expect(status).not.toContain("No temporary change is in force");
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

/** These need a stall or a crash at an exact moment, so each step is called with a journal that only collects events. */
test("the messages about slow, unanswered and late writes read as stored", async () => {
  const { world, transcript, stored } = await start();
  const request = { ...(await stored(await world.change("qos set batch_01 upper-iops=2000"))), state: "running" };
  const events = [];
  const collect = async (...given) => void events.push(given.at(-1));
  const add = (heading) =>
    transcript.add(heading, threadMessage(events.splice(0).at(-1), request, world.settings.access));
  const journal = {
    ...{ request, run: {}, now: Date.now, sharedNow: Date.now },
    ...{ update: collect, report: collect, beforeWrite: collect, sleep: collect, unlessStopping: (read) => read() },
  };
  const retry = new Retry(journal, HOUR, 0);
  const step = {
    ...{ journal, retry, array: {}, write: {}, item: {}, from: {}, to: { upperIops: 2000 } },
    description: describePlan(request.plan),
    settings: { lease: 0, maxJobTime: HOUR },
  };

  const stopAtFirstPause = { ...journal, sleep: () => Promise.reject(new RetryLater(0)) };
  const longJob = { pending: { sentAt: Date.now() - MINUTE }, jobId: "7" };
  await expect(followJob({ ...step, journal: stopAtFirstPause }, longJob)).rejects.toThrow(RetryLater);
  add("A long job");

  const search = (covers) =>
    searchForWrite(
      { ...step, item: { unreadable: true }, protocol: { search: () => covers && { covers, jobs: [] } } },
      { pending: { earlierJobs: [] } },
    );
  await expect(retry.wait((await search("all")).reason)).rejects.toThrow(RetryLater);
  add("A write goes unanswered");
  await expect(search(undefined)).rejects.toThrow(RetryLater);
  add("A write goes unanswered, and the array lists no jobs");

  const submit = async (_client, _write, guard) => {
    guard.sent();
    return new ArrayError("unknown", "No answer.");
  };
  const [item] = request.plan.items;
  await sendWrite({ ...step, item, from: item.before, to: item.after, protocol: { submit } });
  add("A write is sent late");

  const save = (transition) => events.push(...transition.events) && transition.request;
  const tx = { now: Date.now(), request: () => ({ ...request, run: {} }), read: () => undefined, put: () => 0, save };
  await handleDueRequest(tx, request.id, {});
  add("Another worker continues the request");
  await expect(String(transcript)).toMatchFileSnapshot("results-writes.txt");
});
