import { expect, test } from "vitest";
import { measureLoads } from "../../src/changes/loads.js";
import { card as cardOf } from "../../src/slack/views/cards/card.js";
import { noticeMessage } from "../../src/slack/views/messages/notifications.js";
import { threadMessage } from "../../src/slack/views/messages/thread.js";
import { pause } from "../../src/workflow/recovery/pause-after-restore.js";
import { OPERATIONS, prepareOperations } from "../support/operations.js";
import { watched } from "../support/watched.js";
import { idOf, labelsOf, startWorld, stateOf, textOf, until } from "../support/world.js";
import { Transcript } from "./render.js";

const MINUTE = 60_000;

/** The simulated load wavers by 2%, which rounds away at 20 IOPS. */
function prepare(stage) {
  prepareOperations(stage);
  stage.slack.rateLimits = undefined;
  for (const ldev of stage.array.state.ldevs.values()) ldev.demand = { iops: 20, kbPerIo: 8192, writeShare: 0 };
}

const start = (config = {}) =>
  startWorld({
    arrays: { "prod-1": { model: "B28" } },
    prepare,
    now: "2026-03-02T10:00:00Z",
    config: { limits: { commandsPerMinute: 600 }, ...config },
  });

/** The load is added to a card after it is posted, so this waits for it wherever the array can measure one. */
async function measured({ service: { store } }, card) {
  const { array, plan } = await store.requests.get(idOf(card));
  const loads = await measureLoads(store.arrays.configuredAs(array)[0], plan, "before");
  if (Object.keys(loads).length > 0) await until(() => textOf(card).includes("📈"));
  return card;
}

test("the card of each kind of change reads as stored", async () => {
  const world = await start();
  const { alice } = world;
  const transcript = new Transcript();
  const commands = [
    ...OPERATIONS.map(([command]) => command),
    "qos set batch_01 upper-rate=50 for=2h",
    "qos set batch_* upper-iops=2000",
    "qos set web_05 upper-iops=2000 at=22:00",
  ];
  for (const command of commands) {
    const card = await measured(world, await alice.request(command));
    transcript.add(command, card, `Notification: ${card.text}`);
    await alice.press(card, "Cancel");
    await until(() => stateOf(card) === "cancelled");
  }
  await expect(String(transcript)).toMatchFileSnapshot("cards.txt");
});

/** Records what Slack shows of each request, once all that is queued has been delivered. */
function recorder(world) {
  const transcript = new Transcript();
  const seen = new Set();
  const delivered = () => until(async () => (await world.service.store.outbox.size()) === 0);
  return {
    transcript,
    // The number of an audit entry depends on how the background work interleaves.
    text: () => String(transcript).replace(/audit entry \d+/g, "audit entry <number>"),
    /** Adds the card, and then every message in a thread or a channel that is new since the last call. */
    async record(heading, card) {
      await delivered();
      const fresh = world.messages().filter((each) => !each.metadata && !each.onlyFor && !seen.has(each.ts));
      for (const { ts } of fresh) seen.add(ts);
      if (card) transcript.add(`Card: ${heading}`, card);
      const inThread = fresh
        .filter(({ thread_ts }) => thread_ts)
        .toSorted((a, b) => a.thread_ts.localeCompare(b.thread_ts));
      const notified = fresh.filter(({ channel }) => channel === "C0CHANGES");
      if (inThread.length > 0) transcript.add(`Thread: ${heading}`, ...inThread);
      if (notified.length > 0) transcript.add(`Notify channel: ${heading}`, ...notified);
    },
  };
}

test("a temporary change reads as stored, from its approval to its revert", async () => {
  const world = await start({ watch: { effectAfter: "1m" } });
  const { text, record } = recorder(world);
  const card = await world.change("qos set batch_01,batch_02 upper-rate=50 for=2h");
  await record("applied for two hours", card);
  world.jump(MINUTE);
  await until(() => world.thread(card).includes("The effect"));
  await record("a minute later");
  for (const label of ["Keep", "Undo"]) {
    const next = await measured(world, await world.alice.pressForCard(card, label));
    await record(`${label} was pressed`, next);
    await world.alice.press(next, "Cancel");
    await world.ends(next, "cancelled");
    await record(`${label} was cancelled`, next);
  }
  world.jump(115 * MINUTE);
  await until(() => world.messages().some((each) => each.thread_ts && labelsOf(each).includes("Extend")));
  await record("the revert is near");
  world.jump(5 * MINUTE);
  const revert = await world.card("CR-4");
  await world.ends(revert, "applied");
  await until(() => world.thread(card).includes("The limit was lifted"));
  await record("the timed revert", revert);
  await record("the change after its revert", card);
  await expect(text()).toMatchFileSnapshot("cards-temporary.txt");
});

test("each other way that a request can go reads as stored", async () => {
  const world = await start({ watch: { effectAfter: "30d" } });
  const { alice, bob, carol } = world;
  const { transcript, text, record } = recorder(world);
  const failsWith = { messageId: "KART30000-E", message: "An error occurred in the storage system." };
  const failWrites = (rule) => world.array.faults.add({ match: /set-qos/, effect: { job: { failsWith } }, ...rule });

  const stale = await measured(world, await alice.request("qos set batch_01 upper-iops=2000"));
  world.volume(1050).qos.upperIops = 7000;
  await world.ends(await world.approve(stale), "stale");
  await record("stale", stale);
  await alice.press(stale, "Plan again");
  await until(() => stateOf(stale) === "pending" && textOf(stale).includes("Measured"));
  await record("planned again", stale);

  await carol.ask('freeze for=1h reason="firmware upgrade"');
  await record("frozen");
  const held = await alice.request("qos set batch_02 upper-iops=2000");
  await bob.openHome();
  transcript.add("App Home of an approver", await until(() => world.slack.workspace.homes.get("U0BOB")));
  await world.approve(held);
  await until(() => textOf(held).includes("Held by a freeze"));
  await record("held by a freeze", held);
  await carol.press(held, "Cancel");
  await world.ends(held, "cancelled");
  await record("cancelled by an admin", held);
  const rejected = await alice.request("qos set batch_03 upper-iops=2000");
  await bob.press(rejected, "Reject");
  await until(() => bob.modal);
  transcript.add("The form to reject a request", bob.modal);
  await bob.submit({ reason: "Not during the upgrade." });
  await world.ends(rejected, "rejected");
  await record("rejected", rejected);
  await carol.ask("unfreeze");
  await record("the freeze is over");
  world.jump(5 * 60 * MINUTE);
  await world.ends(stale, "expired");
  await record("expired", stale);

  for (const [state, rule] of [
    ["failed", { times: 1 }],
    ["rolled_back", { after: 1, times: 1 }],
    ["needs_attention", { after: 1 }],
  ]) {
    const mend = failWrites(rule);
    await record(state, await world.change("qos set batch_01,batch_02 upper-iops=2000", state));
    mend();
  }
  await carol.ask('close CR-6 reason="fixed by hand"');
  await record("closed", await world.card("CR-6"));

  const temporary = await world.change("qos set web_05 upper-iops=2000 for=1h");
  await record("applied for an hour");
  const { request, events } = pause(await world.service.store.requests.get(idOf(temporary)), world.clock());
  const { access } = world.settings;
  transcript.add("Card and thread: paused after a restore", cardOf(request), threadMessage(events[0], request, access));
  failWrites({});
  world.jump(60 * MINUTE);
  const revert = await world.card("CR-8");
  await world.ends(revert, "needs_attention");
  await record("a timed revert that failed", revert);
  await expect(text()).toMatchFileSnapshot("cards-states.txt");
});

test("a request that is approved or running reads as stored", async () => {
  const world = await start();
  const { text, record } = recorder(world);
  const scheduled = await world.approve(await world.alice.request("qos set batch_03 upper-iops=2000 at=22:00"));
  await until(() => stateOf(scheduled) === "approved");
  await record("approved for later", scheduled);
  const risky = await world.alice.request("mp assign 1 volume=1050");
  await world.bob.press(risky, "Approve");
  await until(() => textOf(risky).includes("1 of 2 approvals"));
  await record("one approval of two", risky);
  const waiting = await world.alice.request("qos set batch_02,web_05 upper-iops=2000");
  const mend = world.array.faults.add({ effect: "html-500" });
  await world.approve(waiting);
  await until(() => world.thread(waiting) && stateOf(waiting) === "running");
  await record("running, and waiting for the array", waiting);
  mend();
  await expect(text()).toMatchFileSnapshot("cards-open.txt");
});

test("the watcher's messages and the notices read as stored", async () => {
  const world = await watched({ prepare });
  const { transcript, text, record } = recorder(world);
  const appears = (act) => {
    const known = world.news().length;
    act();
    return until(() => world.news().length > known);
  };
  await appears(() => Object.assign(world.volume(1050).qos, { upperIops: 9000 }));
  await record("a change made outside the bot");
  await appears(() => Object.assign(world.volume(1050).qos, { upperAlertTime: "2036-03-02T10:00:00Z" }));
  await record("an alert");
  await appears(() => world.array.faults.add({ effect: "html-500" }));
  await record("the array stopped answering");
  const warning = { type: "config_warning", text: "(The text of the warning.)" };
  transcript.add("A notice for admins", noticeMessage(warning, world.settings.access));
  await expect(text()).toMatchFileSnapshot("cards-watcher.txt");
});

test("a private answer has only the buttons that its reader may use", async () => {
  const { alice, bob, carol, erin } = await start();
  await alice.request("qos set batch_01 upper-iops=2000");
  const labels = async (person, command) => labelsOf(await person.read(command));
  expect(await Promise.all([erin, alice, bob, carol].map((person) => labels(person, "show CR-1")))).toEqual([
    ["Share"],
    ["Edit", "Cancel", "Share"],
    ["Approve", "Reject", "Share"],
    ["Approve", "Reject", "Cancel", "Share"],
  ]);
  expect((await labels(erin, "qos show batch_01")).length).toBeLessThan(
    (await labels(alice, "qos show batch_01")).length,
  );
});
