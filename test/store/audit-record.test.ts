import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { exportedLines } from "../../src/cli/exported-lines.js";
import { DAY, HOUR } from "../../src/common/time.js";
import { chainEntry, GENESIS, hashOf } from "../../src/store/audit/hash-chain.js";
import { verifyChain } from "../../src/store/audit/verify-chain.js";
import { parseRange } from "../../src/workflow/time/parse-since.js";
import { run, writeConfig } from "../support/command.js";
import { startRedis } from "../support/redis.js";
import { startWorld, tempFolder, until } from "../support/world.js";

function fileOf(content) {
  const file = join(tempFolder(), "audit.jsonl");
  writeFileSync(file, content);
  return file;
}

test("the trail keeps names and each new policy, and a part of it verifies as a file", async () => {
  const pagerduty = {
    routingKey: "routing-key-1",
    url: "http://127.0.0.1:9/enqueue?token=in-the-query",
    proxy: "http://me:proxy-secret@127.0.0.1:9",
  };
  const redis = await startRedis();
  const world = await startWorld({
    now: "2030-03-01T12:00:00Z",
    config: { redis: { url: redis.url }, policy: { escalate: [{ after: "3h", pagerduty }] } },
  });
  const { audit } = world.service.store;
  const entries = async () => audit.entries(0, await audit.size());
  const policies = async () => (await entries()).filter(({ type }) => type === "policy");
  expect(await policies()).toMatchObject([
    {
      seq: 1,
      data: {
        access: { viewers: "everyone", approvers: ["S0STORAGE", "U0BOB"] },
        policy: { approvals: { low: 1, high: 2 }, expireAfter: "4h", escalate: [{ after: "3h" }] },
      },
    },
  ]);
  expect(JSON.stringify([await entries(), await redis.client.hgetall("{vsp}:meta")])).not.toMatch(
    /routing-key|proxy-secret|in-the-query/,
  );

  // Bob is renamed between his two approvals. The revert is made by a worker that has met nobody.
  await world.change("qos set batch_01 upper-iops=2000 for=1h");
  world.slack.workspace.user("U0BOB").name = "Robert";
  await world.change("qos set batch_02 upper-iops=2000");
  await world.service.stop();
  const messages = world.messages().length;
  const changed = { access: { admins: ["U0DAN"] }, policy: { approvals: { high: 3 } } };
  world.jump(DAY + HOUR);
  const [{ store }] = await Promise.all([world.start("worker", changed), world.start("worker", changed)]);
  await until(async () => (await store.requests.find("CR-3"))?.state === "applied");
  await world.start("worker", { ...changed, access: { admins: ["U0DAN"], approvers: ["S0STORAGE", "U0BOB"] } });

  const names = await Promise.all(["CR-1", "CR-2", "CR-3"].map(async (id) => (await store.requests.get(id)).names));
  expect(names).toEqual(["Bob", "Robert", "Bob"].map((U0BOB) => ({ U0ALICE: "Alice", U0BOB })));
  const all = await store.audit.entries(0, await store.audit.size());
  expect(all.flatMap(({ by, byName }) => (by ? [byName] : []))).toEqual(["Alice", "Bob", "Alice", "Robert"]);
  expect(all.filter(({ type }) => type === "policy").slice(1)).toMatchObject([
    {
      text: "The bot started with a change to access.admins and policy.approvals.",
      data: { changed: ["access.admins", "policy.approvals"], access: { admins: ["U0DAN"] } },
    },
  ]);
  expect(JSON.stringify(world.messages().slice(messages))).not.toMatch(/policy/);

  const exported = (...args) => run(["audit", "export", "--config", writeConfig(world), ...args]);
  const [early, late] = await Promise.all([exported("--until", "2030-03-01"), exported("--since", "2030-03-02")]);
  const firstDay = all.filter(({ at }) => at.startsWith("2030-03-01"));
  expect(early.stdout.trim().split("\n").map(JSON.parse)).toEqual(firstDay);
  const verify = (text, ...args) => run(["audit", "verify", "--file", fileOf(text), ...args], { cwd: tempFolder() });
  const { seq, hash } = all.at(-1);
  const results = await Promise.all([
    verify(late.stdout, "--hash", hash.slice(0, 12)),
    verify(early.stdout, "--hash", hash),
    verify(early.stdout.replace('"byName":"Bob"', '"byName":"Dan"')),
  ]);
  expect(results).toMatchObject([
    { code: 0, stdout: expect.stringMatching(`Entry ${seq} has.*\n.*intact.*from ${firstDay.length + 1} to ${seq},`) },
    { code: 1, stderr: expect.stringContaining("No entry has that hash") },
    { code: 1, stderr: "The exported trail is broken at line 3: entry 3 was altered.\n" },
  ]);
});

/** What the last release would have exported. */
const OLD = readFileSync("test/store/upgrade-1.jsonl", "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line).redis)
  .filter((command) => command?.[1] === "{vsp}:audit")
  .map((command) => command[2]);
const check = (content) => verifyChain(exportedLines(fileOf(content)), { isExport: true });

test("an export of the last release verifies however it was saved", async () => {
  const windows = `\ufeff${OLD.join("\r\n")}\r\n\r\n`;
  for (const content of [OLD.join("\n"), windows, Buffer.from(windows, "utf16le")])
    expect(await check(content)).toMatchObject({ intact: true, first: 1, head: { seq: OLD.length } });
  expect(await check(OLD.slice(4, 9).join("\n"))).toMatchObject({ intact: true, first: 5, head: { seq: 9 } });
  // It is longer than one read, and holds a character that some readers take for the end of a line.
  const long = chainEntry({ type: "refused", text: "→\u2028".repeat(50_000) }, undefined, 0, GENESIS);
  expect(await check(JSON.stringify(long))).toMatchObject({ intact: true, head: { hash: long.hash } });
  await expect(check("\ufeffseq,at,request\r\n")).rejects.toThrow("--format jsonl");
  await expect(exportedLines(tempFolder()).next()).rejects.toThrow("Can't read");
});

test("the line that was altered, removed, repeated or reordered is named", async () => {
  const part = OLD.slice(10, 16);
  const body = part[2].replace('"text":"', '"text":"x').replace(/,"hash":"\w+"\}$/, "}");
  for (const [lines, line, seq, flaw] of [
    [part.with(0, part[0].replace('"text":"', '"text":"x')), 1, undefined, "was altered"],
    [part.with(2, `${body.slice(0, -1)},"hash":"${hashOf(body)}"}`), 3, 13, "its hash was recomputed"],
    [part.with(5, part[5].slice(0, 50)), 6, 16, "was altered"],
    [part.toSpliced(1, 1), 2, 12, "was removed"],
    [part.toSpliced(3, 2, part[4], part[3]), 4, 14, "was reordered"],
    [part.toSpliced(0, 2, part[1], part[0]), 2, 11, "was reordered"],
    [part.toSpliced(2, 0, part[1]), 3, 12, "was repeated"],
  ])
    expect(await check(lines.join("\n"))).toEqual({ intact: false, line, seq, flaw: expect.stringContaining(flaw) });
});

test("--until includes a whole day, stops before a time, and must follow --since", () => {
  const now = Date.parse("2030-03-10T12:00Z");
  const ends = ["2030-03-01", "2030-03-01T08:00", "yesterday", "2h"].map(
    (text) => parseRange({ until: text }, now).until,
  );
  expect(ends).toEqual(["03-02T00", "03-01T08", "03-10T00", "03-10T10"].map((at) => Date.parse(`2030-${at}:00Z`)));
  expect(() => parseRange({ since: "1d", until: "2d" }, now)).toThrow("--until must be later than --since");
});
