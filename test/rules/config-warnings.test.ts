import { expect, test } from "vitest";
import { parseConfig } from "../../src/config/load.js";
import { policyFor } from "../../src/config/policy.js";
import { windowAt } from "../../src/workflow/time/calendar.js";

const fromEnv = (name) => "$".concat(`{${name}}`);

function load({ slack = "", password = fromEnv("PASSWORD"), array = "", rest = "", env = {} }) {
  const text = `slack:
  botToken: ${fromEnv("BOT")}
  appToken: ${fromEnv("APP")}
  channel: C01
  ${slack}
arrays:
  - name: prod-1
    url: https://192.0.2.100
    user: chatops
    password: ${password}
    ${array}
${rest}`;
  return parseConfig(text, "c.yaml", { BOT: "xoxb-1", APP: "xapp-1", PASSWORD: "hunter2", ...env });
}

const linesOf = (parts) => load(parts).warnings.map(({ key, text }) => `${key}: ${text}`);
const windowIn = (zone) => `policy: { windows: [{ from: "22:00", to: "02:00", timeZone: ${zone} }] }`;
const redisAt = (url) => ({ rest: `redis:\n  url: "${url}"` });

test.each([
  [{ rest: windowIn("BST") }, /^policy.windows\[0\].timeZone: .*Europe\/London` or `Asia\/Dhaka/],
  [{ array: windowIn("est") }, /^arrays\[0\].policy.windows\[0\].timeZone: .*America\/New_York/],
  [{ rest: windowIn("GMT") }, /Europe\/London` or `UTC/],
  [{ rest: windowIn("JST") }, /reads it as `Asia\/Tokyo/],
  [{ rest: 'policy: { protected: ["1,024"] }' }, /^policy.protected: .*every volume that it could mean is protected/],
  [
    { rest: "policy: { protected: [0410] }" },
    /^policy.protected: .*0410.*every volume that it could mean is protected/,
  ],
  [redisAt("redis://host/db1"), /^redis.url: .*uses database 0.*End the URL with `\/0`/],
  [redisAt("redis://host/2x"), /uses database 2/],
  [redisAt("redis://host?db=one"), /uses database 0/],
  [redisAt("redis://host/1?db=2"), /uses database 1/],
  [redisAt("redis://me:12/hunter2@host"), /uses database 0/],
  [redisAt("redis://:hunter2%@host"), /^redis.url: .*%25/],
  [{ rest: "redis: { url: 'redis://me@host', password: hunter2 }" }, /^redis.password: is not used/],
  [{ slack: "proxy: http://me:hunter2%zz@proxy:3128" }, /^slack.proxy: .*%25/],
  [{ array: "proxy: http://me:hunter2%ff@proxy:3128" }, /^arrays\[0\].proxy: .*%25/],
  [{ slack: "notify: #changes" }, /^slack.notify: .*needs quotes.*by its id/],
  [{ rest: "redis:\n  url: redis://host\n  password: #hunter2" }, /^redis.password: .*needs quotes/],
  [{ rest: "redis:\n  url: redis://host\n  password: &hunter2" }, /^redis.password: .*`&`.*needs quotes/],
  [{ password: "abc #hunter2" }, /^arrays\[0\].password: is cut short/],
  [{ env: { PASSWORD: "me\nhunter2" } }, /^arrays\[0\].password: has several lines/],
  [{ password: "“hunter2”" }, /^arrays\[0\].password: is in curly quotes/],
  [{ env: { BOT: '"xoxb-hunter2"' } }, /^slack.botToken: has quotes/],
  [{ env: { BOT: "xapp-hunter2", APP: "xoxb-hunter2" } }, /^slack.botToken: is swapped with `slack.appToken`/],
  [{ env: { APP: "xoxb-hunter2" } }, /^slack.appToken: holds a bot token/],
  [{ env: { BOT: "xoxp-hunter2" } }, /^slack.botToken: holds a user token/],
])("%j loads, with one warning that holds no secret", (parts, warning) => {
  expect(linesOf(parts)).toEqual([expect.stringMatching(warning)]);
  expect(linesOf(parts).join()).not.toContain("hunter2");
});

test.each([
  ...["UTC", "Europe/London", "Japan", "EST5EDT"].map((zone) => ({ rest: windowIn(zone) })),
  ...["", "/", "/1", "/1/", "?db=3"].map((end) => redisAt(`redis://:p%25ss@host${end}`)),
  { slack: "notify: # none yet" },
  { slack: "notify:\n  #teams: []" },
  { slack: "notify: #feeds\n    - C02" },
  { slack: "notify: [C02] #changes" },
  { rest: "redis: #later" },
  { password: `${fromEnv("PASSWORD")} #vault` },
  { password: '"#abc"' },
])("%j gives no warning", (parts) => {
  expect(linesOf(parts)).toEqual([]);
});

test("the safe reading is what the bot gets", () => {
  const env = { BOT: "'xapp-1'\n", APP: " xoxb-1\r\n", PASSWORD: " pass word \r\n\n" };
  expect(load({ env, slack: "proxy: http://me:50%off%40@proxy:3128" })).toMatchObject({
    slack: { botToken: "xoxb-1", appToken: "xapp-1", proxy: "http://me:50%25off%40@proxy:3128/" },
    arrays: [{ password: " pass word " }],
  });
});

test.each([
  ["EST", "2027-07-01T12:00Z", { from: Date.parse("2027-07-02T03:00Z"), until: Date.parse("2027-07-02T06:00Z") }],
  ["EST", "2027-01-05T12:00Z", { from: Date.parse("2027-01-06T03:00Z"), until: Date.parse("2027-01-06T07:00Z") }],
  ["BST", "2027-07-01T16:05Z", undefined],
])("a window in %s is open only when every reading agrees (from %s)", (zone, now, span) => {
  const { windows } = policyFor(load({ rest: windowIn(zone) }), "prod-1");
  expect(windowAt(windows, Date.parse(now))).toEqual(span);
});

test.each([
  [{ password: "#hunter2" }, /arrays\[0\].password: has no value.*needs quotes.$/],
  [{ password: "!hunter2" }, /arrays\[0\].password: has no value.*needs quotes.$/],
  [{ rest: "```" }, /line 12: is a Markdown code fence/],
  [{ slack: "mode:\u00a0socket\n  port: 1" }, /line 5: has a no-break space/],
  [{ password: "12345" }, /arrays\[0\].password: must be text: put it in quotes/],
  [{ slack: "notify:\n    - #changes" }, /slack.notify\[0\]: .*needs quotes/],
  [{ rest: windowIn("CEST") }, /timeZone: `CEST` is an abbreviation.*Europe\/Berlin/],
  [redisAt("redis://:hunter2/x@host"), /redis.url: .*write \/ as %2F/],
  [
    { rest: "policy: { windowFor: [high], grace: 5 }", slack: "mode: x" },
    /slack.mode.*policy.grace.*must list a window, because windowFor is set/s,
  ],
  [{ rest: `x: ${"[".repeat(200_000)}${"]".repeat(200_000)}` }, /line 12: .*limit of 32 levels/],
  [{ rest: `x: ${"{a: ".repeat(200_000)}` }, /limit of 32 levels/],
  [{ rest: `x:\n${"- ".repeat(200_000)}` }, /line 13: .*limit of 32 levels/],
  [{ rest: `x:\n  ${"? ".repeat(200_000)}` }, /limit of 32 levels/],
  [{ rest: Array.from({ length: 900 }, (_, depth) => `${" ".repeat(depth)}a:`).join("\n") }, /limit of 32 levels/],
])("what never loaded is refused with its cause (%#)", (parts, message) => {
  expect(() => load(parts)).toThrow(message);
  expect(() => load(parts)).not.toThrow("hunter2");
});
