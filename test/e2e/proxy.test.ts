import { expect, test } from "vitest";
import { freePort } from "../support/command.js";
import { startProxy } from "../support/http-proxy.js";
import { startWorld, until } from "../support/world.js";

const portOf = (url) => Number(new URL(url).port);

test.each(["socket", "http"])(
  "in %s mode all Slack traffic takes the proxy, uploads too, and the array's does not",
  async (mode) => {
    const [proxy, port, callers] = [await startProxy(), await freePort(), []];
    const world = await startWorld({
      arrays: { a: { volumes: 100, jobMs: 0 } },
      config: { slack: { mode, port, proxy: proxy.url } },
      prepare({ slack, settings }) {
        settings.slack.signingSecret = slack.link.signingSecret;
        if (mode === "http") slack.link.requestUrl = `http://127.0.0.1:${port}/slack/events`;
        slack.server.on("connection", (socket) => callers.push(socket.remotePort));
      },
    });
    await world.change("qos set 1-35 upper-iops=500");
    expect((await until(() => world.messages().find((each) => each.file))).file.content).toContain("vol_00035");
    expect([callers.length > 0, callers.filter((each) => !proxy.ports.has(each))]).toEqual([true, []]);
    expect([...proxy.targets]).toEqual([portOf(world.slack.origin)]);
  },
);

test("an array takes a proxy where it is configured to, and is still pinned", async () => {
  const proxy = await startProxy();
  const world = await startWorld({
    arrays: { a: {}, b: {} },
    array: { proxy: proxy.url },
    prepare: ({ settings }) => Object.assign(settings.arrays[1], { fingerprint: "ab".repeat(32) }),
  });
  await world.change("qos set batch_01 upper-iops=2000 array=a");
  expect(await world.erin.ask("qos show 1 array=b")).toContain("the config pins");
  expect([proxy.targets.has(portOf(world.array.url)), world.arrays.b.calls]).toEqual([true, []]);
});
