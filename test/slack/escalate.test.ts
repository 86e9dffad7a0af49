import { expect, onTestFinished, test } from "vitest";
import { createLog } from "../../src/common/log.js";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { applyFileChecks } from "../../src/config/checks/index.js";
import { policyFor } from "../../src/config/policy.js";
import { configSchema, manifestConfigSchema, secretsOf } from "../../src/config/schema.js";
import { checkPagerDuty } from "../../src/ops/doctor/escalate.js";
import { checkSlack } from "../../src/ops/doctor/slack.js";
import { PagerDutyStandIn } from "../../src/sandbox/pagerduty.js";
import { buttonsIn } from "../../src/sandbox/slack/member.js";
import { scopesFor } from "../../src/slack/manifest.js";
import { Transcript } from "../messages/render.js";
import { startProxy } from "../support/http-proxy.js";
import { dump, startRedis } from "../support/redis.js";
import { idOf, labelsOf, startStandIns, startWorld, stateOf, textOf, until } from "../support/world.js";

const KEY = "0123456789abcdef0123456789abcdef";

async function startEscalating({ policy, pagerduty, config } = {}) {
  const pager = await PagerDutyStandIn.start();
  onTestFinished(() => pager.stop());
  const escalate = [
    { after: "0s", to: ["U0BOB"] },
    { after: "5m", to: ["S0STORAGE"] },
    { after: "10m", pagerduty: { routingKey: KEY, url: pager.url, ...pagerduty } },
  ];
  const world = await startWorld({ config: { policy: { escalate, ...policy }, ...config } });
  const dms = (name, card) =>
    world
      .messages()
      .filter((each) => each.channel === `DU0${name}` && !each.onlyFor && each.text.includes(`${idOf(card)} `));
  const dm = (name, card) => until(() => dms(name, card)[0]);
  const drained = () => until(async () => (await world.service.store.outbox.size()) === 0);
  return Object.assign(world, { pager, dms, dm, drained });
}

test("each step happens once across restarts and replicas, and a decision in a DM ends them all", async () => {
  const world = await startEscalating();
  const { alice, bob, pager, slack } = world;
  const transcript = new Transcript();
  slack.workspace.groups.get("S0STORAGE").push("U0GUS", "U0ALICE");
  const card = await alice.request("qos set batch_01 upper-iops=2000 for=2h");
  const toBob = await world.dm("BOB", card);
  expect(labelsOf(toBob)).toEqual(["Approve", "Reject"]);
  expect(textOf(toBob)).toContain("2,000");
  expect(world.dms("DAN", card)).toEqual([]);

  await world.drained();
  await world.service.stop();
  world.service = await world.start("worker");
  world.jump(5 * MINUTE);
  const toDan = await world.dm("DAN", card);
  expect(pager.events).toEqual([]);
  await world.drained();
  await world.service.stop();
  [world.service] = await Promise.all([world.start(), world.start("worker")]);
  world.jump(5 * MINUTE);
  await until(() => pager.alerts[0] && world.thread(card).includes("PagerDuty"));
  const { payload, links } = pager.alerts[0].trigger;
  expect(links[0].href).toContain(card.ts.replace(".", ""));
  transcript.add("The page", payload.summary, world.thread(card));

  await bob.press(toBob, "Approve");
  await world.ends(card, "applied");
  await until(() => [toBob, toDan].every((each) => textOf(each).includes("Applied")));
  await world.drained();
  expect(labelsOf(toDan)).not.toContain("Approve");
  expect(pager.events.map((event) => event.event_action)).toEqual(["trigger", "resolve"]);
  expect(pager.alerts.map(({ status }) => status)).toEqual(["resolved"]);
  expect(["BOB", "DAN", "GUS", "ALICE"].map((name) => world.dms(name, card).length)).toEqual([1, 1, 0, 0]);
  expect(world.dms("BOB", card)[0]).toBe(toBob);
  await expect(String(transcript)).toMatchFileSnapshot("../messages/escalation-page.txt");
});

test("Nudge is for the requester, sends every DM once in five minutes, and pages nobody", async () => {
  const world = await startEscalating();
  const { alice, bob, pager } = world;
  const transcript = new Transcript();
  const card = await alice.request("qos set batch_01 upper-iops=2000 for=2h");
  const first = await world.dm("BOB", card);
  const nudgeButton = buttonsIn(card).find(({ text }) => text.text === "Nudge");
  transcript.add("Someone else nudges", await bob.pressAndRead(card, "Nudge"));
  await alice.press(card, "Nudge");
  await world.dm("DAN", card);
  await until(() => world.thread(card));
  await world.drained();
  expect(world.dms("BOB", card)).toHaveLength(1);
  expect(world.dms("BOB", card)[0].ts).not.toBe(first.ts);
  transcript.add("The thread", world.thread(card));
  transcript.add("Too soon", (await alice.pressAndRead(card, "Nudge")).replace(/in [\dms]+\.$/, "in <duration>."));
  world.jump(5 * MINUTE);
  await alice.press(card, "Nudge");
  await until(() => world.thread(card).match(/Nudged/g).length === 2);

  await alice.press(card, "Cancel");
  await until(() => textOf(world.dms("BOB", card)[0]).includes("Cancelled"));
  transcript.add("The DM after the decision", world.dms("BOB", card)[0]);
  transcript.add("Too late", await alice.answerTo(() => alice.click(card, nudgeButton)));
  expect(await world.service.store.requests.dueIds(world.clock() + HOUR)).toEqual([]);
  expect(pager.events).toEqual([]);
  await expect(String(transcript)).toMatchFileSnapshot("../messages/escalation-nudge.txt");
});

test("a distant change pages only in its last hour, and a new plan starts the steps again", async () => {
  const world = await startEscalating({ policy: { expireAfter: "2d" } });
  const { alice, bob, pager } = world;
  const card = await alice.request("qos set batch_01 upper-iops=2000 at=+10h");
  world.jump(8 * HOUR);
  await world.dm("DAN", card);
  await world.drained();
  expect(pager.events).toEqual([]);
  world.jump(HOUR + 10 * MINUTE);
  await until(() => pager.alerts[0]);

  await world.change("qos set batch_01 upper-iops=3000");
  if (stateOf(card) === "pending") await bob.press(card, "Approve");
  await until(() => pager.alerts[0].status === "resolved");
  world.jump(50 * MINUTE);
  await world.ends(card, "stale");
  const [before] = world.dms("BOB", card);
  await alice.press(card, "Plan again");
  await until(() => world.dms("BOB", card)[0].ts !== before.ts);
  world.jump(10 * MINUTE);
  await until(() => pager.alerts[1]);
  expect(pager.alerts.map(({ status }) => status)).toEqual(["resolved", "triggered"]);
});

test("an edit asks again those who had approved, and keeps the page open until the change moves to a distant time", async () => {
  const world = await startEscalating({ policy: { approvals: { low: 2 } } });
  const { alice, bob, pager } = world;
  const card = await alice.request("qos set batch_01 upper-iops=2000");
  const first = await world.dm("BOB", card);
  await bob.press(first, "Approve");
  await until(() => textOf(first).includes("1 of 2"));
  world.jump(10 * MINUTE);
  const toDan = await world.dm("DAN", card);
  await until(() => pager.alerts[0]);

  await alice.command(`edit ${idOf(card)} upper-iops=4000`);
  await until(() => world.dms("BOB", card)[0].ts !== first.ts && textOf(toDan).includes("4,000"));
  world.jump(10 * MINUTE);
  await until(() => world.dms("DAN", card)[0].ts !== toDan.ts);
  await world.drained();
  expect(pager.events.map((event) => event.event_action)).toEqual(["trigger"]);
  await alice.command(`edit ${idOf(card)} at=+2d`);
  await until(() => pager.alerts[0].status === "resolved");
  expect(stateOf(card)).toBe("pending");
});

test("a page waits out an outage behind a proxy, a refusal is told, and the key stays secret", async () => {
  const [proxy, redis] = await Promise.all([startProxy(), startRedis()]);
  const world = await startEscalating({ pagerduty: { proxy: proxy.url }, config: { redis: { url: redis.url } } });
  const { alice, pager } = world;
  const transcript = new Transcript();
  pager.failWith = 400;
  const refused = await alice.request("qos set batch_01 upper-iops=2000");
  world.jump(10 * MINUTE);
  await until(() => world.thread(refused).includes("Nobody has been paged"));
  transcript.add("PagerDuty refuses the page", world.thread(refused));

  pager.failWith = 503;
  const card = await alice.request("qos set payments_db upper-iops=9000");
  world.jump(10 * MINUTE);
  await until(() => world.thread(card).includes("paging"));
  world.jump(2 * MINUTE);
  await until(() => world.thread(card).includes("I keep trying"));
  transcript.add("PagerDuty is down", world.thread(card));
  const stored = await dump(redis.client);
  expect(stored).toContain("outbox:pagerduty");
  pager.failWith = undefined;
  await until(() => pager.alerts[0]);
  expect(pager.alerts.map(({ trigger }) => trigger.payload.summary)).toEqual([expect.stringContaining(idOf(card))]);
  expect([...proxy.targets]).toEqual([Number(new URL(pager.url).port)]);
  expect(stored + world.logs.join() + JSON.stringify(world.messages())).not.toContain(KEY);
  await expect(String(transcript)).toMatchFileSnapshot("../messages/escalation-failures.txt");
});

test("an array's own steps replace the general ones, and the manifest and doctor know of them", async () => {
  const pager = await PagerDutyStandIn.start();
  onTestFinished(() => pager.stop());
  const escalate = [
    { after: "0s", to: ["U0ERIN", "S0STORAGE"], pagerduty: { routingKey: KEY, url: pager.url } },
    { after: "5h", pagerduty: { routingKey: "short", url: pager.url } },
  ];
  const { settings } = await startStandIns({
    array: { policy: { escalate } },
    config: { access: { approvers: ["U0BOB", "U0DAN"] }, policy: { escalate: [{ after: "1m", to: ["U0BOB"] }] } },
  });
  const config = configSchema.parse(settings);
  expect(policyFor(config, "prod-1").escalate.map(({ after }) => after)).toEqual([0, 5 * HOUR]);
  expect(secretsOf(config)).toContain(KEY);
  expect(scopesFor(manifestConfigSchema.parse(settings))).toContain("usergroups:read");
  expect(scopesFor(manifestConfigSchema.parse({ access: settings.access }))).not.toContain("usergroups:read");

  const lines = applyFileChecks(config).map(({ key, text }) => `${key} ${text}`);
  for (const findings of [checkSlack(config, createLog({ level: "silent", secrets: [] })), checkPagerDuty(config)]) {
    for await (const { ok, isWarning, about, text } of findings)
      if (about.startsWith("policy")) lines.push(`${isWarning ? "warn" : ok ? "ok" : "FAIL"} ${about}: ${text}`);
  }
  expect(pager.alerts).toEqual([]);
  const transcript = new Transcript();
  transcript.add("Doctor", lines.join("\n"));
  const steps = [{ after: "5m" }, { after: "soon", to: ["@bob"] }];
  const { issues } = configSchema.safeParse({ ...settings, policy: { escalate: steps } }).error;
  transcript.add("Wrong steps", issues.map(({ path, message }) => `${path.join(".")} ${message}`).join("\n"));
  await expect(String(transcript)).toMatchFileSnapshot("../messages/escalation-doctor.txt");
});
