import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { reportedResults } from "../../src/store/audit/report/changes.js";
import { reportAsJsonLines } from "../../src/store/audit/report/rows.js";
import { volumesNamed } from "../../src/store/audit/report/volume-filter.js";
import { Store } from "../../src/store/store.js";
import { startNight } from "../emergency/support.js";
import { Transcript } from "../messages/render.js";
import { run, writeConfig } from "../support/command.js";
import { startRedis } from "../support/redis.js";
import { startWorld, tempFolder, until } from "../support/world.js";

const REFUSED = { job: { failsWith: { messageId: "KART30000-E", message: "No." } } };

async function rowsOf(store, { volume, ...filter } = {}) {
  const volumes = volume && (await volumesNamed(store, volume));
  const rows = [];
  for await (const line of reportAsJsonLines(reportedResults(store, { volumes, ...filter })))
    rows.push(JSON.parse(line));
  return rows;
}

const brief = (rows) =>
  rows.map((row) => `${row.request} ${row.label} ${row.setting} ${row.before} > ${row.after} ${row.state}`);

async function restored(commands) {
  const { client, url } = await startRedis();
  await Promise.all(commands.map((command) => client.call(...command)));
  return { client, url, store: new Store({ redis: client, address: () => [] }) };
}

const fixture = (name) => readFileSync(`test/store/${name}.jsonl`, "utf8").trim().split("\n").slice(1).map(JSON.parse);

test("the report follows a volume through a revert, a rename, a group and SPM, and is true about failures", async () => {
  const world = await startWorld({
    now: "2030-01-07T03:00:00Z",
    arrays: { "prod-1": { model: "5600" } },
    config: { policy: { ticket: { pattern: "CHG\\d{7}" } }, limits: { commandsPerMinute: 600 } },
    prepare: ({ slack }) => Object.assign(slack, { rateLimits: undefined }),
  });
  const { store } = world.service;
  await world.change('qos set batch_01 upper-iops=2000 for=1h ticket=CHG0000001 reason="=1+1"');
  world.jump(HOUR);
  await until(async () => (await store.requests.find("CR-2"))?.state === "applied");
  Object.assign(world.volume(1050), { label: "nightly", qos: { upperIops: 7000 } });
  await world.change("qos clear 1050");
  await world.change("qos-group create 9 upper-iops=5000");
  await world.change("qos-group add 9 1050,1053");
  await world.change("qos-group set 9 upper-iops=6000");
  await world.change("spm set 1050 wwn=210003e08b0256f9 iops=300");

  const rows = await rowsOf(store, { volume: { label: "BATCH_01" } });
  expect(brief(rows)).toEqual([
    "CR-1 batch_01 upper-iops 20000 > 2000 applied",
    "CR-2 batch_01 upper-iops 2000 > 20000 applied",
    "null nightly upper-iops 20000 > 7000 outside",
    "CR-3 nightly upper-iops 7000 > off applied",
    "CR-5 nightly member:1050 no > yes applied",
    "CR-6 null upper-iops 5000 > 6000 applied",
    "CR-7 nightly limit none > 300 IOPS applied",
  ]);
  expect(rows[1]).toMatchObject({ approvers: ["U0BOB"], ticket: "CHG0000001", serial: "412345", emergency: false });
  const requests = async (filter) => (await rowsOf(store, filter)).map(({ request }) => request);
  expect(await requests({ ticket: "chg0000001", user: "bob" })).toEqual(["CR-1", "CR-2"]);
  expect(await requests({ user: "U0ALICE", until: Date.parse(rows[1].at) })).toEqual(["CR-1"]);
  expect(await requests({ user: "U0ERIN" })).toEqual([]);

  const { stdout } = await run(["audit", "report", "--volume", "00:04:1A", "--config", writeConfig(world)]);
  const [header, first, ...others] = parse(stdout, { bom: true });
  expect(header.join(" ")).toBe(
    "at request array serial object label setting before after state requester requester_name approvers approver_names ticket reason emergency",
  );
  expect([first.slice(1).join("|"), others.length]).toEqual([
    "CR-1|prod-1|412345|volume 00:04:1A (1050)|batch_01|upper-iops|20000|2000|applied|U0ALICE|Alice|U0BOB|Bob|CHG0000001|'=1+1|false",
    6,
  ]);

  const answer = await world.erin.read("audit nightly");
  await world.erin.press(answer, "Get the file");
  const { file } = await until(() => world.messages().find((each) => each.file && each.channel === "DU0ERIN"));
  expect(file.content).toBe(stdout);

  // The third volume is refused and the fourth is never reached. The second time, the first can't be rolled back either.
  const since = world.clock();
  world.array.faults.add({ match: /ldevs\/1287\/actions/, effect: REFUSED });
  await world.change("qos set 1285-1288 upper-iops=500", "rolled_back");
  world.array.faults.add({ match: /ldevs\/1285\/actions/, after: 1, effect: REFUSED });
  await world.change("qos set 1285-1288 upper-iops=600", "needs_attention");
  expect(brief(await rowsOf(store, { since }))).toEqual([
    "CR-8 web_06 upper-iops off > 500 rolled_back",
    "CR-8 web_07 upper-iops off > 500 rolled_back",
    "CR-9 web_06 upper-iops off > 600 (unconfirmed) needs_attention",
    "CR-9 web_07 upper-iops off > 600 rolled_back",
  ]);

  const transcript = new Transcript();
  transcript.add("/vsp audit nightly", answer);
  for (const text of ["audit web_06", "audit web_09", "audit 0410", "audit CR-1", "audit web_06 request=CR-1"])
    transcript.add(`/vsp ${text}`, await world.erin.read(text));
  await expect(String(transcript)).toMatchFileSnapshot("../messages/audit-report.txt");
});

test("emergency changes, periods and changes to a volume's cache partition are reported", async () => {
  const world = await startNight();
  const { store } = world.service;
  await world.emergency("qos set batch_02 upper-iops=2000");
  await world.approve(await world.alice.request('qos set batch_01 upper-iops=900 during="mon 02:00-04:00" zone=UTC'));
  const applied = (id) => until(async () => (await store.requests.find(id))?.state === "applied");
  await applied("CR-3");
  await world.change("clpr set EMPTY size=12GB");
  await world.change("clpr assign EMPTY volume=batch_01");
  await world.change("clpr set EMPTY size=16GB");
  await world.change("clpr set DB size=20GB");
  world.jump(HOUR);
  await Promise.all(["CR-8", "CR-9"].map(applied));

  const rows = await rowsOf(store, { volume: { id: 1050 } });
  expect(rows.map(({ setting, before, after, approvers }) => [setting, before, after, ...approvers])).toEqual([
    ["upper-iops", 20_000, 900, "U0BOB"],
    ["clpr", 0, 2, "U0BOB", "U0DAN"],
    ["size", 12_288, 16_384, "U0BOB", "U0DAN"],
    ["upper-iops", 900, 20_000, "U0BOB"],
  ]);
  expect(await rowsOf(store, { volume: { id: 1051 } })).toMatchObject([
    { after: 2000, emergency: true, requester: "U0ALICE", approvers: [] },
    { after: "off", emergency: true, approvers: [] },
  ]);
});

test("what earlier releases stored is reported from Redis alone, the same before and after indexing", async () => {
  const oldest = await restored(fixture("format-1"));
  expect(brief(await rowsOf(oldest.store))).toEqual(["CR-1 batch_01 upper-iops 20000 > 2000 applied"]);

  const { client, url, store } = await restored(fixture("upgrade-1").flatMap(({ redis }) => (redis ? [redis] : [])));
  const outside = async () => brief(await rowsOf(store, { volume: { label: "web_11" } }));
  expect(await outside()).toEqual(["null web_11 upper-iops off > 9000 outside"]);
  const config = writeConfig({ folder: tempFolder(), settings: { redis: { url } } });
  const { stdout } = await run(["audit", "report", "--format", "jsonl", "--config", config]);
  expect(brief(stdout.trim().split("\n").map(JSON.parse))).toMatchInlineSnapshot(`
    [
      "CR-1 web_05 upper-iops off > 1100 applied",
      "CR-2 batch_01 upper-iops 20000 > 2000 applied",
      "CR-3 batch_01 upper-iops 2000 > 500 applied",
      "CR-4 batch_02 limit none > 1000 IOPS applied",
      "CR-4 batch_02 limit none > 1000 IOPS applied",
      "CR-5 web_03 member:1282 no > yes applied",
      "CR-6 web_06 upper-iops off > 1200 applied",
      "CR-8 web_07 upper-iops off > 1300 applied",
      "CR-9 web_08 upper-iops off > 1400 applied",
      "null web_11 upper-iops off > 9000 outside",
      "CR-19 web_13 upper-iops off > 2200 (unconfirmed) needs_attention",
      "CR-20 web_14 upper-iops off > 2300 (unconfirmed) needs_attention",
      "CR-20 web_14 priority off > 2 (unconfirmed) needs_attention",
      "CR-26 null upper-iops off > 2900 applied",
      "CR-21 web_15 upper-iops off > 2400 applied",
    ]
  `);
  expect(Number(await client.hget("{vsp}:audit-index", "volume"))).toBe(await store.audit.size());
  expect(await outside()).toEqual(["null web_11 upper-iops off > 9000 outside"]);

  await client.hset("{vsp}:request:CR-1", "record", "{}");
  expect((await rowsOf(store))[0]).toMatchObject({ request: "CR-1", state: "unreadable" });
});
