import { join } from "node:path";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { hashOf } from "../../src/store/audit/hash-chain.js";
import { AUDIT } from "../../src/store/keys.js";
import { run, writeConfig } from "../support/command.js";
import { startWorld } from "../support/world.js";

async function audited() {
  const world = await startWorld();
  const card = await world.alice.request('qos set batch_01 upper-iops=2000 reason="=1+1"');
  await world.erin.pressAndRead(card, "Approve");
  const thread = await world.ends(await world.approve(card), "applied");
  const audit = (...args) => run(["audit", ...args, "--config", writeConfig(world)]);
  const { hash } = await world.service.store.audit.entry(8);
  expect(thread).toContain(`audit entry 8 \`${hash.slice(0, 12)}\``);
  return { world, audit, hash };
}

test("the trail has every step, exports for spreadsheets, and is searched from Slack", async () => {
  const { world, audit, hash } = await audited();
  const entries = (await audit("export")).stdout.trim().split("\n").map(JSON.parse);
  expect(entries).toMatchObject([
    { type: "policy" },
    { type: "requested", by: "U0ALICE", byName: "Alice", reason: "=1+1", request: "CR-1", array: "prod-1" },
    { type: "refused", by: "U0ERIN" },
    { type: "approved", by: "U0BOB" },
    { type: "started" },
    { type: "writing", data: { method: "POST" } },
    { type: "wrote", data: { job: "151" } },
    { type: "applied", hash },
  ]);
  const csv = (await audit("export", "--format", "csv", "--since", "1h")).stdout;
  expect(csv).toMatch(/^\ufeffseq,at,request,.*\r\n1,.*\r\n2,.*,'=1\+1,/);
  expect((await audit("export", "--since", "2999-01-01")).stdout).toBe("");
  expect(await world.erin.ask("audit since=1h")).toMatch(/\*8\*.*applied.*\*1\*/s);
  expect(await world.erin.ask("audit search=u0erin")).toMatch(/^(?!.*applied).*refused/s);
  expect(await world.erin.ask("requests search==1+1")).toContain("CR-1");
  expect(await world.erin.ask("requests search=payments")).toContain("There are none");
});

test("verify names the first entry that was altered, removed or reordered", async () => {
  const { world, audit, hash } = await audited();
  expect(await audit("verify", "--hash", hash)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/Entry 8 has.*intact: 8 entries/s),
  });
  expect(await audit("verify", "--hash", hash.slice(0, 12).toUpperCase())).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Entry 8 has"),
  });
  expect(await audit("verify", "--hash", hash.slice(0, 11))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("12 to 64 hex digits"),
  });
  // Twelve characters from the middle of a hash are not its prefix.
  expect(await audit("verify", "--hash", hash.slice(1, 13))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("cut short"),
  });

  const redis = new Redis({ path: join(world.settings.dataDir, "redis", "redis.sock") });
  onTestFinished(() => redis.disconnect());
  const lines = await redis.lrange(AUDIT, 0, -1);
  const forged = lines[3].replace("U0BOB", "U0DAN");
  const body = forged.replace(/,"hash":"\w+"\}$/, "}");
  for (const [trail, seq, flaw] of [
    [lines.with(3, forged), 4, "was altered"],
    [lines.with(3, `${body.slice(0, -1)},"hash":"${hashOf(body)}"}`), 4, "was altered"],
    [lines.toSpliced(1, 1), 2, "was removed"],
    [lines.toSpliced(3, 2, lines[4], lines[3]), 4, "was reordered"],
    [lines.slice(0, 5), 6, "was removed"],
  ]) {
    await redis
      .multi()
      .del(AUDIT)
      .rpush(AUDIT, ...trail)
      .exec();
    expect(await world.service.store.audit.verify()).toMatchObject({ seq, flaw: expect.stringContaining(flaw) });
  }
  expect(await audit("verify")).toMatchObject({ code: 1, stderr: expect.stringContaining("entry 6 was removed") });
});
