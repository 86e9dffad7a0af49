import { WebClient } from "@slack/web-api";
import { expect, test } from "vitest";
import { connectRaw } from "../support/raw-array.js";
import { startStandIns } from "../support/world.js";

test("the array refuses what the vendor's documents refuse", async () => {
  const call = await connectRaw((await startStandIns()).array);
  const set = (parameters, id = 1050) => call("POST", `v1/objects/ldevs/${id}/actions/set-qos/invoke`, { parameters });
  for (const parameters of [{ upperIops: 99 }, { upperIops: 100, lowerIops: 10 }, { nonsense: 1 }, {}]) {
    expect((await set(parameters)).status).toBe(400);
  }
  for (const [parameters, id] of [
    [{ lowerIops: 20_000 }],
    [{ lowerAlertAllowableTime: 5 }],
    [{ upperIops: 100 }, 2048],
  ]) {
    expect(await set(parameters, id)).toMatchObject({
      status: 202,
      body: { state: "Failed", error: { messageId: "KART30000-E" } },
    });
  }
  expect((await call("GET", "v1/objects/ldevs", undefined, { authorization: "Session no" })).status).toBe(401);
});

test("the array's figures follow the limit, and exist only with QoS", async () => {
  const stage = await startStandIns();
  const call = await connectRaw(stage.array);
  const figures = (id) => call("GET", `v1/objects/qos-monitor-ldevs/${id}`);
  const starved = (await figures(1024)).body;
  stage.volume(1050).qos.upperIops = 2000;
  expect((await figures(1050)).body.iops).toBe(2000);
  expect((await figures(1024)).body.iops).toBeGreaterThan(starved.iops * 1.5);
  expect((await figures(1025)).status).toBe(404);
});

test("the Slack stand-in enforces Slack's limits", async () => {
  const { slack } = await startStandIns();
  const client = new WebClient(slack.botToken, {
    slackApiUrl: slack.apiUrl,
    rejectRateLimitedCalls: true,
    retryConfig: { retries: 0 },
  });
  const post = (blocks) => client.chat.postMessage({ channel: "C0CHANGES", text: "x", blocks });
  const section = (text) => ({ type: "section", text: { type: "mrkdwn", text } });
  await expect(post([section("x".repeat(3001))])).rejects.toThrow("invalid_blocks");
  await expect(post(Array(51).fill(section("x")))).rejects.toThrow("invalid_blocks");
  await expect(post(Array(5).fill(section("x".repeat(3000))))).rejects.toThrow("msg_blocks_too_long");
  const flood = await Promise.allSettled(Array.from({ length: 60 }, () => post([section("x")])));
  expect(flood.some(({ reason }) => reason?.retryAfter === 1)).toBe(true);
});
