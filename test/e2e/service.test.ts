import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { freePort, launch, launchService, run, untilStarted, writeConfig } from "../support/command.js";
import { startStandIns, textOf, until } from "../support/world.js";

test.each(["socket", "http"])("the built command takes a request to the array and back, in %s mode", async (mode) => {
  const [port, opsPort] = [await freePort(), await freePort()];
  const stage = await startStandIns({ config: { slack: { mode, port }, ops: { port: opsPort } } });
  stage.settings.slack.signingSecret = stage.slack.link.signingSecret;
  if (mode === "http") stage.slack.link.requestUrl = `http://127.0.0.1:${port}/slack/events`;
  const service = await launchService(stage);
  for (const path of ["healthz", "readyz"])
    expect((await fetch(`http://127.0.0.1:${opsPort}/${path}`)).status).toBe(200);

  const card = await stage.alice.request('qos set 00:04:1A upper-iops=2000 reason="starving payments"');
  for (const part of ["batch_01", "00:04:1A", "20,000 → 2,000 IOPS", "starving payments", "<@U0ALICE>", "prod-1"]) {
    expect(textOf(card)).toContain(part);
  }
  expect(card.metadata).toEqual({ event_type: "vsp_change", event_payload: { id: "CR-1", state: "pending" } });
  expect(stage.writes()).toEqual([]);

  await stage.bob.press(card, "Approve");
  expect(await stage.ends(card, "applied")).toContain("Verified");
  expect(stage.volume(1050).qos).toEqual({ upperIops: 2000 });
  expect(await until(() => stage.feed()[0])).toMatch(
    /<@U0ALICE> made a change on .*batch_01.*20,000 → 2,000 IOPS.*<http:.*\|CR-1>/,
  );

  if (mode === "http") {
    const unsigned = await fetch(stage.slack.link.requestUrl, { method: "POST", body: "command=/vsp" });
    expect(unsigned.status).toBe(401);
  }
  expect(await service.stop()).toBe(0);
  expect(stage.array.sessions.count).toBe(0);
  await until(() => !existsSync(join(stage.settings.dataDir, "redis", "redis.sock")));
});

test("a pending request outlives a restart", async () => {
  const stage = await startStandIns();
  const first = await launchService(stage);
  const card = await stage.alice.request("qos clear batch_01");
  await first.stop();
  await launchService(stage);
  await stage.ends(await stage.approve(card), "applied");
  expect(stage.volume(1050).qos).toEqual({});
});

test("it is ready with an unreachable array, and not ready without Slack", async () => {
  const port = await freePort();
  const stage = await startStandIns({ config: { ops: { port } } });
  await stage.array.stop();
  const mend = stage.slack.faults.add({ effect: "down" });
  launch(["start", "--config", writeConfig(stage)]);
  const readiness = async () => (await fetch(`http://127.0.0.1:${port}/readyz`)).text();
  await untilStarted(async () => (await readiness()) === "waiting for Slack\n");
  mend();
  await until(async () => (await readiness()) === "ready\n");
  expect(await stage.erin.ask("arrays")).toContain("`prod-1` is unreachable");
});

test.each(["botToken", "appToken"])("a wrong %s stops the start, and is named but not shown", async (key) => {
  const stage = await startStandIns({ config: { slack: { [key]: "xoxb-not-the-right-one" } } });
  const { code, output } = await run(["start", "--config", writeConfig(stage)]);
  expect([code, output]).toEqual([1, expect.stringContaining(`slack.${key}: Slack refuses it`)]);
  expect(output).not.toContain("not-the-right-one");
});

test("with no Redis to be found, start downloads nothing and names the install command", async () => {
  const stage = await startStandIns();
  const { code, output } = await run(["start", "--config", writeConfig(stage)], {
    env: { PATH: stage.folder, XDG_CACHE_HOME: stage.folder },
  });
  expect([code, output]).toEqual([
    1,
    expect.stringMatching(/No redis-server was found. Install it with ".*install redis/),
  ]);
  expect(existsSync(join(stage.folder, "vsp-chatops"))).toBe(false);
});

test("the headless demo finds the culprit, limits it and reports that it helped", async () => {
  const { code, output } = await run(["demo", "--headless"]);
  expect([code, output]).toEqual([
    0,
    expect.stringMatching(/Likely cause: host etl01.*Helped.*back to normal.*now answers in 0\.4 ms/s),
  ]);
});

test("the simulator prints how to reach it, first", async () => {
  const simulator = launch(["simulator", "--model", "5600", "--volumes", "50"]);
  const line = await untilStarted(() => /^.*\n/.exec(simulator.printed.stdout)?.[0]);
  expect(Object.keys(JSON.parse(line))).toEqual(["url", "fingerprint", "user", "password"]);
});
