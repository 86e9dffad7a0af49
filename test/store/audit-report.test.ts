import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { changesToVolume, readTrail } from "../../src/use-cases/audit/queries.js";
import { reportedResults } from "../../src/use-cases/audit/report.js";
import { reportAsJsonLines } from "../../src/use-cases/audit/report-file.js";
import { volumesNamed } from "../../src/use-cases/audit/volume-filter.js";
import { pause } from "../../src/workflow/recovery/pause-after-restore.js";
import { EMERGENCY, startNight } from "../emergency/support.js";
import { Transcript } from "../messages/render.js";
import { run, writeConfig } from "../support/command.js";
import { secret, startReceiver } from "../support/webhook-receiver.js";
import { idOf, startWorld, tempFolder, until } from "../support/world.js";
import { readFixture, restoreRedis } from "./fixtures.js";

const REFUSED = { job: { failsWith: { messageId: "KART30000-E", message: "No." } } };

const story = (rows) =>
  rows.map((row) =>
    [
      brief([row]),
      row.origin && `${row.origin} of ${row.origin_of}`,
      row.lifetime && `${row.lifetime}${row.until ? ` until ${row.until.slice(11, 16)}` : ""}`,
      `${row.requester} approved by ${row.approvers.join() || "nobody"}`,
      row.ended_by && `ended by ${row.ended_by_name}`,
      row.chosen_in && `chosen in ${row.chosen_in}, approved by ${row.chosen_approvers.join() || "nobody"}`,
    ]
      .filter(Boolean)
      .join(" | "),
  );

async function rowsOf(store, { volume, ...filter } = {}) {
  const volumes = volume && (await volumesNamed(store, volume));
  const rows = [];
  for await (const line of reportAsJsonLines(reportedResults(store, { volumes, ...filter })))
    rows.push(JSON.parse(line));
  return rows;
}

const brief = (rows) =>
  rows.map((row) => `${row.request} ${row.label} ${row.setting} ${row.before} > ${row.after} ${row.state}`);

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
    "at request array serial object label setting before after state requester requester_name approvers approver_names ticket reason emergency " +
      "origin origin_of lifetime until ended_by ended_by_name verdict chosen_in chosen_by chosen_by_name chosen_approvers chosen_approver_names chosen_until",
  );
  expect([first.slice(1).join("|"), others.length]).toEqual([
    `CR-1|prod-1|412345|volume 00:04:1A (1050)|batch_01|upper-iops|20000|2000|applied|U0ALICE|Alice|U0BOB|Bob|CHG0000001|'=1+1|false|||temporary|${new Date(Date.parse(rows[0].at) + HOUR).toISOString()}|||||||||`,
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
  for (const text of [
    "audit web_06",
    "audit web_09",
    "audit bakcup_01",
    "audit report bakcup_01",
    "audit nothing_like_it",
    "audit 0410",
    "audit CR-1",
    "audit web_06 request=CR-1",
  ])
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
  const oldest = await restoreRedis(readFixture("format-1"));
  expect(brief(await rowsOf(oldest.store))).toEqual(["CR-1 batch_01 upper-iops 20000 > 2000 applied"]);

  const { client, url, store } = await restoreRedis(readFixture("upgrade-1"));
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
      "CR-7 web_06 upper-iops 1200 > 1200 unchanged",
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
  expect(Number(await client.hget("{vsp}:audit-index", "volume:2"))).toBe(await store.audit.size());
  expect(await outside()).toEqual(["null web_11 upper-iops off > 9000 outside"]);

  await client.hset("{vsp}:request:CR-1", "record", "{}");
  expect((await rowsOf(store))[0]).toMatchObject({ request: "CR-1", state: "unreadable" });
});

test("what 4f3f909 stored says who confirmed, lifted, cancelled, extended and kept, and who chose an uncovered value", async () => {
  const fixture = readFixture("upgrade-2");
  const { url, store } = await restoreRedis(fixture);
  const storyOf = async (label) => story(await rowsOf(store, { volume: { label } }));
  const stories = await Promise.all(["web_04", "web_07", "web_06", "web_10", "web_11"].map(storyOf));
  expect(stories.flat()).toMatchInlineSnapshot(`
    [
      "CR-1 web_04 upper-iops off > 2000 applied | permanent | U0ALICE approved by nobody",
      "CR-2 web_07 upper-iops off > 300 applied | temporary until 04:00 | U0ALICE approved by nobody",
      "CR-4 web_07 upper-iops 300 > 700 covered | period of CR-3 | recurring until 06:00 | U0ALICE approved by U0BOB",
      "CR-5 web_07 upper-iops 300 > 700 applied | revert of CR-2 | U0ALICE approved by nobody | ended by Bob | chosen in CR-4, approved by U0BOB",
      "CR-3 web_07 upper-iops 700 > 700 cancelled | recurring | U0ALICE approved by U0BOB | ended by Carol",
      "CR-6 web_07 upper-iops 700 > off applied | revert of CR-4 | U0ALICE approved by U0BOB | ended by Carol",
      "CR-9 web_06 upper-iops off > 5000 applied | temporary until 05:00 | U0ALICE approved by U0BOB",
      "CR-11 web_06 upper-iops 5000 > 100 covered | period of CR-10 | recurring until 06:00 | U0ALICE approved by U0BOB",
      "CR-17 web_10 upper-iops off > 1400 applied | temporary until 04:00 | U0ALICE approved by U0BOB",
      "CR-18 web_10 upper-iops 1400 > 1400 unchanged | extend of CR-17 | temporary until 05:00 | U0ALICE approved by U0BOB",
      "CR-19 web_11 upper-iops off > 8000 applied | permanent | U0ALICE approved by U0BOB",
      "CR-20 web_11 upper-iops 8000 > 1500 applied | temporary until 04:00 | U0ALICE approved by U0BOB",
      "CR-21 web_11 upper-iops 1500 > 1500 unchanged | keep of CR-20 | permanent | U0ALICE approved by U0BOB",
    ]
  `);
  const requests = async (filter) => (await rowsOf(store, filter)).map(({ request }) => request);
  const { cancelled, cancelledPeriod, liftedRevert, cancelledRevert } = fixture.ids;
  expect(await requests({ user: "carol" })).toEqual([cancelled, cancelledRevert]);
  expect(await requests({ user: "bob", volume: { id: 1286 } })).toEqual([
    cancelledPeriod,
    liftedRevert,
    cancelled,
    cancelledRevert,
  ]);

  const config = writeConfig({ folder: tempFolder(), settings: { redis: { url } } });
  const { code, stderr } = await run(["audit", "report", "--volume", "bakcup_01", "--config", config]);
  expect([code, stderr]).toEqual([0, expect.stringMatching(/No volume .* `bakcup_01`\. Did you mean `backup_01`\?/)]);
});

test("the webhooks and the report say the same of every sort of request", async () => {
  const receiver = await startReceiver();
  const policy = { emergency: EMERGENCY, approvals: { low: 1, high: 2 }, ticket: { pattern: "CHG\\d" } };
  const world = await startNight(
    {},
    { config: { policy, webhooks: [{ secret, url: receiver.url }], limits: { commandsPerMinute: 1000 } } },
  );
  const {
    alice,
    bob,
    carol,
    erin,
    service: { store },
  } = world;
  world.slack.rateLimits = undefined;
  const applied = (id) => until(async () => (await store.requests.find(id))?.state === "applied");

  await world.emergency("qos set web_07 upper-iops=300");
  await world.approve(
    await alice.request('qos set web_07 upper-iops=700 during="daily 02:00-06:00" zone=UTC until="3 Mar" ticket=CHG1'),
  );
  await applied("CR-3");
  await bob.command("lift CR-1");
  await applied("CR-4");
  await carol.command("cancel CR-2");
  await applied("CR-5");
  await world.follow(await world.follow(await world.change("qos set web_07 upper-iops=900 for=1h"), "Extend"), "Keep");
  await world.follow(await world.change("qos set web_07 upper-iops=800 for=1h"), "Undo");
  await world.follow(await world.change("qos set web_07 upper-iops=600"), "Undo");
  await world.follow(await world.change("qos-group add 1 web_07 for=1h"), "Keep");
  const beneath = await world.change("qos set web_08 upper-iops=500 for=2h");
  const above = await world.change("qos set web_08 upper-iops=400 for=1h");
  await world.change(`edit ${idOf(above)} upper-iops=450`);
  await world.change("qos set web_08 upper-iops=450 for=3h");
  await world.change(`undo ${idOf(beneath)}`);

  const rows = await rowsOf(store);
  expect(story(rows).map((line) => line.replace(/(until \d\d):\d\d/, "$1h"))).toMatchInlineSnapshot(`
    [
      "CR-1 web_07 upper-iops off > 300 applied | temporary until 04h | U0ALICE approved by nobody",
      "CR-3 web_07 upper-iops 300 > 700 covered | period of CR-2 | recurring until 06h | U0ALICE approved by U0BOB",
      "CR-4 web_07 upper-iops 300 > 700 applied | revert of CR-1 | U0ALICE approved by nobody | ended by Bob | chosen in CR-3, approved by U0BOB",
      "CR-2 web_07 upper-iops 700 > 700 cancelled | recurring until 06h | U0ALICE approved by U0BOB | ended by Carol",
      "CR-5 web_07 upper-iops 700 > off applied | revert of CR-3 | U0ALICE approved by U0BOB | ended by Carol",
      "CR-6 web_07 upper-iops off > 900 applied | temporary until 04h | U0ALICE approved by U0BOB",
      "CR-7 web_07 upper-iops 900 > 900 unchanged | extend of CR-6 | temporary until 05h | U0ALICE approved by U0BOB",
      "CR-8 web_07 upper-iops 900 > 900 unchanged | keep of CR-7 | permanent | U0ALICE approved by U0BOB",
      "CR-9 web_07 upper-iops 900 > 800 applied | temporary until 04h | U0ALICE approved by U0BOB",
      "CR-10 web_07 upper-iops 800 > 900 applied | undo of CR-9 | U0ALICE approved by U0BOB | ended by Alice | chosen in CR-8, approved by U0BOB",
      "CR-11 web_07 upper-iops 900 > 600 applied | permanent | U0ALICE approved by U0BOB",
      "CR-12 web_07 upper-iops 600 > 900 applied | undo of CR-11 | permanent | U0ALICE approved by U0BOB",
      "CR-13 web_07 member:1286 no > yes applied | temporary until 04h | U0ALICE approved by U0BOB",
      "CR-14 web_07 member:1286 yes > yes unchanged | keep of CR-13 | permanent | U0ALICE approved by U0BOB",
      "CR-15 web_08 upper-iops off > 500 applied | temporary until 05h | U0ALICE approved by U0BOB",
      "CR-16 web_08 upper-iops 500 > 400 applied | temporary until 04h | U0ALICE approved by U0BOB",
      "CR-17 web_08 upper-iops 400 > 450 applied | edit of CR-16 | temporary until 04h | U0ALICE approved by U0BOB",
      "CR-18 web_08 upper-iops 450 > 450 unchanged | temporary until 06h | U0ALICE approved by U0BOB",
      "CR-19 web_08 upper-iops 450 > 450 unchanged | undo of CR-15 | U0ALICE approved by U0BOB | ended by Alice",
    ]
  `);
  for (const row of rows) {
    const state = row.state === "cancelled" ? row.state : "applied";
    const { data } = await until(() =>
      receiver.calls.find(({ data }) => data.id === row.request && data.state === state),
    );
    const [{ before, after, chosen, covered, chosen_in }] = data.plan.items;
    const shown = (value) => (row.setting.startsWith("member") ? (value ? "yes" : "no") : (value ?? "off"));
    expect(row).toMatchObject({
      ...(state === "applied" && { before: shown(before[row.setting]) }),
      after: shown({ ...after, ...chosen }[row.setting]),
      requester: data.requester.id,
      approvers: data.approvers.map(({ id }) => id),
      approver_names: data.approvers.map(({ name }) => name),
      ticket: data.ticket,
      reason: data.reason,
      emergency: data.emergency,
      origin: data.origin?.type ?? null,
      origin_of: data.origin?.of ?? null,
      lifetime: data.lifetime,
      until: data.until,
      ended_by: data.ended_by?.id ?? null,
      verdict: data.verdict,
    });
    if (state === "applied") expect(covered.includes(row.setting)).toBe(row.state === "covered");
    if (data.reverts_at) expect(data.until).toBe(data.reverts_at);
    if (chosen_in[row.setting]) expect(chosen_in[row.setting]).toBe(row.chosen_in);
  }
  expect(receiver.calls.find(({ data }) => data.id === "CR-2").data).toMatchObject({
    state: "pending",
    lifetime: "recurring",
    recurrence: { during: "daily 02:00–06:00", zone: "UTC", last_day: "2027-03-03" },
    until: "2027-03-03T06:00:00.000Z",
  });

  const transcript = new Transcript();
  transcript.add("/vsp audit web_07", await erin.read("audit web_07"));
  await expect(String(transcript)).toMatchFileSnapshot("../messages/audit-lives.txt");
  expect(await erin.ask("audit request=CR-1")).toContain("confirmed · <@U0ALICE>");

  // The trail still knows a volume that has been deleted.
  world.array.state.ldevs.delete(1287);
  await world.service.fleet.all[0].inventory.refresh();
  expect(await erin.ask("audit web_08")).toContain(`This undoes ${idOf(beneath)}.`);
});

test("the admin who drops a timed revert after a restore is named as keeping the limit", async () => {
  const world = await startWorld();
  const { store } = world.service;
  await world.change("qos set batch_01 upper-iops=2000 for=1h");
  await store.transact(async (tx) => tx.save(pause(await tx.request("CR-1"), tx.now)));
  await world.carol.ask("drop CR-1");
  expect(story(await rowsOf(store, { user: "carol", volume: { id: 1050 } }))).toEqual([
    "CR-1 batch_01 upper-iops 2000 > 2000 revert_dropped | keep of CR-1 | permanent | U0CAROL approved by nobody",
  ]);
  expect(await world.erin.ask("audit batch_01")).toContain("<@U0CAROL> (`Carol`) dropped it");
});

test("the audit queries refuse a person without a role, whoever calls them", async () => {
  const stranger = { id: "U0NOBODY", timeZone: "UTC" };
  await expect(readTrail({}, stranger, {})).rejects.toThrow("viewer role");
  await expect(changesToVolume({}, stranger, { id: 1050 }, {}).next()).rejects.toThrow("viewer role");
});
