import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { WEBHOOK_EVENTS, webhooksSchema } from "../../src/config/webhooks.js";
import { selfSignedCertificate } from "../../src/sandbox/array/certificate.js";
import { key } from "../../src/store/keys.js";
import { STATES } from "../../src/workflow/request/request.js";
import { run, writeConfig } from "../support/command.js";
import { startProxy } from "../support/http-proxy.js";
import { dump, startRedis } from "../support/redis.js";
import { KEY, secret, startReceiver } from "../support/webhook-receiver.js";
import { idOf, startWorld, tempFolder, until } from "../support/world.js";

const metricsOf = async ({ opsPort }) => (await fetch(`http://127.0.0.1:${opsPort}/metrics`)).text();
const APPLIED = ["request.pending", "request.approved", "request.running", "request.applied"];

test("each endpoint gets its signed events in order, whatever the others do", async () => {
  const certificate = await selfSignedCertificate();
  const ca = join(tempFolder(), "ca.pem");
  writeFileSync(ca, certificate.cert);
  const [itsm, filtered, moved, gone, hanging, proxy, redis] = await Promise.all([
    startReceiver(() => 503),
    startReceiver(undefined, certificate),
    startReceiver(() => 307),
    startReceiver(() => 410),
    startReceiver(() => undefined),
    startProxy(),
    startRedis(),
  ]);
  const webhooks = [
    { secret, url: `${itsm.url.replace("//", "//bot:s3cr%40t-login@")}/path-token?key=query-token` },
    { secret, url: filtered.url, events: ["request.applied", "freeze.*"], proxy: proxy.url, ca },
    { secret, url: moved.url, name: "moved" },
    { secret, url: gone.url, name: "gone" },
    { secret, url: hanging.url, name: "hanging" },
  ];
  const policy = { ticket: { pattern: "CHG\\d{7}", url: "https://tickets.example.com/{ticket}" } };
  const config = { webhooks, policy, redis: { url: redis.url }, watch: { every: "1s" }, worker: { stopWithin: "2s" } };
  const world = await startWorld({ config });
  const { client } = redis;

  const card = await world.change("qos set batch_01 upper-iops=2000 ticket=CHG0012345");
  const applied = await filtered.event("request.applied");
  expect(applied.data).toMatchObject({
    id: idOf(card),
    state: "applied",
    previous_state: "running",
    array: "prod-1",
    serial: "412345",
    requester: { id: "U0ALICE", name: expect.stringMatching(/alice/i) },
    ticket: "CHG0012345",
    ticket_url: "https://tickets.example.com/CHG0012345",
    plan: { kind: "qos", items: [{ volumes: [{ label: "batch_01" }], after: { "upper-iops": 2000 } }] },
  });
  expect(applied.data.approvers[0]).toMatchObject({ id: "U0BOB", name: expect.stringMatching(/bob/i) });
  expect([...proxy.targets]).toEqual([Number(new URL(filtered.url).port)]);

  await until(() => itsm.calls.length > 1);
  const metrics = await metricsOf(world.service);
  expect(metrics).toContain('vsp_webhook_undelivered_events{endpoint="hanging"} 4');
  expect(metrics).toMatch(/vsp_webhook_failures_total{endpoint="moved"} [1-9]/);
  expect(metrics).toMatch(/vsp_webhook_dropped_events_total{endpoint="gone",cause="gone"} [1-4]/);
  const exposed = [metrics, JSON.stringify(await dump(client)), ...world.logs].join("\n");
  expect(exposed).toContain("request.applied");
  for (const hidden of [KEY, "t-login", "path-token", "query-token"]) expect(exposed).not.toContain(hidden);

  // The late events still describe their own moments.
  itsm.answer = () => 204;
  await itsm.event("request.applied");
  expect(itsm.typesOf(card)).toEqual(APPLIED);
  const pending = await itsm.event("request.pending");
  expect(pending.data).toMatchObject({ state: "pending", previous_state: null, approvers: [] });
  expect(itsm.calls[0]).toMatchObject({ status: 503, id: pending.id, url: "/hook/path-token?key=query-token" });
  expect(new Set(itsm.calls.map(({ id }) => id)).size).toBe(4);
  expect(pending.headers.authorization).toBe(`Basic ${btoa("bot:s3cr@t-login")}`);

  world.volume(Number.parseInt(applied.data.plan.items[0].volumes[0].id.replaceAll(":", ""), 16)).qos.upperIops = 3000;
  expect((await itsm.event("outside_change.detected")).data.items).toMatchObject([
    { before: { "upper-iops": 2000 }, after: { "upper-iops": 3000 }, changed: ["upper-iops"] },
  ]);
  await world.carol.command('freeze for=1h reason="firmware"');
  const { data, timestamp } = await filtered.event("freeze.started");
  expect(data).toMatchObject({ array: null, reason: "firmware", by: { id: "U0CAROL" } });
  expect(Date.parse(data.until) - Date.parse(timestamp)).toBe(3_600_000);
  await world.carol.command("unfreeze");
  await filtered.event("freeze.ended");
  expect(filtered.calls.map(({ type }) => type)).toEqual(["request.applied", "freeze.started", "freeze.ended"]);
  expect(gone.calls).toHaveLength(1);
  expect(new Set(moved.calls.map(({ url }) => url))).toEqual(new Set(["/hook"]));

  // A terminal command causes an event. Then the bot starts with one queue too long, and without three endpoints.
  world.array.jobs.durationMs = 60_000;
  const interrupted = await world.approve(await world.alice.request("qos set batch_01 upper-iops=2500"));
  await until(() => itsm.typesOf(interrupted).includes("request.running"));
  await world.service.stop();
  const file = writeConfig({ ...world, settings: { ...world.settings, webhooks: [{ url: `\${UNSET}`, secret }] } });
  expect((await run(["after-restore", "--config", file])).stdout).toContain("I paused 1 request");
  const queue = key("outbox", "webhook:hanging");
  await client.rpush(queue, ...Array.from({ length: 17 }, (_, index) => `${index} `.padEnd(2 ** 20)));
  const service = await world.start("all", { webhooks: [webhooks[0], webhooks[4]] });
  await until(() => itsm.calls.some(({ data }) => data.state === "approved" && data.previous_state === "running"));
  await until(async () => /"moved",cause="removed"} [1-9]/.test(await metricsOf(service)));
  await until(async () => /"hanging",cause="queue_full"} [1-9]/.test(await metricsOf(service)));
  expect(await client.exists(key("outbox", "webhook:moved"))).toBe(0);
  expect([await client.llen(queue), (await client.lindex(queue, 0)).trim()]).toEqual([16, "1"]);
});

test("an event that is refused holds back its own request's events, and no others", async () => {
  const receiver = await startReceiver(({ type, data }) =>
    type === "request.pending" && data.id === "CR-1" ? 422 : 204,
  );
  const world = await startWorld({ config: { webhooks: [{ secret, url: receiver.url }] } });
  const first = await world.change("qos set batch_01 upper-iops=2000");
  const second = await world.change("qos set batch_01 upper-iops=3000");
  await until(() => receiver.typesOf(second).length === 4);
  expect(receiver.typesOf(first)).toEqual([]);
  receiver.answer = () => 204;
  await until(() => receiver.typesOf(first).length === 4);
  expect(receiver.typesOf(first)).toEqual(APPLIED);
});

test("every state has an event, and a wrong endpoint is refused with the fix", () => {
  expect(WEBHOOK_EVENTS).toEqual(expect.arrayContaining(STATES.map((state) => `request.${state}`)));
  const good = { secret, url: "https://itsm.example.com/hook" };
  const problemWith = (...all) => webhooksSchema.safeParse(all).error?.issues[0].message;
  expect(problemWith({ ...good, events: ["request.aplied"] })).toContain("request.applied");
  expect(problemWith({ ...good, secret: "my password" })).toContain("openssl rand");
  expect(problemWith({ ...good, url: "itsm" })).toContain("must be a URL");
  expect(problemWith(good, good)).toContain("its own name");
  expect(problemWith(good, { ...good, url: `${good.url}2` })).toBeUndefined();
});
