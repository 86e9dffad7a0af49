import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { CULPRIT_ID, startIncident, VICTIM_ID } from "../../src/sandbox/array/incident.js";
import { addHost } from "../../src/sandbox/array/striped-hosts.js";
import { addTwoHosts, startTwoHostIncident } from "../../src/sandbox/array/two-hosts.js";
import { loadOfGroup } from "../../src/sandbox/array/workload.js";
import { render, Transcript } from "../messages/render.js";
import { labelsOf, startWorld, textOf, until } from "../support/world.js";

const HIGHEST = 2_147_483_647;
const prepare = ({ array }) => startIncident(array);
const openingOf = (answer) => answer.blocks[0].text.text;

/** The answer, and not the note that a slow one is on its way. */
async function answerTo(world, person, act) {
  const known = new Set(world.messages());
  await act();
  const isAnswer = (each) => !known.has(each) && each.onlyFor === person.id && !textOf(each).includes("Reading the");
  return until(() => world.messages().find(isAnswer));
}

const ask = (world, person, text) => answerTo(world, person, () => person.command(text));

async function submitForm(world, answer, label) {
  await world.alice.press(answer, label);
  await until(() => world.alice.modal?.submit);
  const form = render(world.alice.modal);
  return { form, card: await world.alice.cardFor(await world.alice.answerTo(() => world.alice.submit({}))) };
}

test("why, Limit, Submit and Approve limit the culprit, and the Diagnose shortcut finds the same", async () => {
  const arrays = { "prod-1": { model: "5600" } };
  const world = await startWorld({ arrays, analyzer: true, prepare });
  const transcript = new Transcript();
  const answer = await ask(world, world.alice, "why payments_db");
  expect(openingOf(answer)).toBe("Likely cause: batch_01");
  expect(answer.blocks.filter(({ type }) => type === "data_visualization")).toHaveLength(2);
  const since = await ask(world, world.alice, "why payments_db since=20m");
  const again = await answerTo(world, world.alice, () => world.alice.press(since, "Check again"));
  expect([since, again].map(openingOf)).toEqual(["Likely cause: batch_01", "Likely cause: batch_01"]);
  const list = await ask(world, world.alice, "why");
  expect(textOf(list)).toContain("Host `db01`");

  const asViewer = await ask(world, world.erin, "why payments_db");
  expect(labelsOf(asViewer)).not.toContain("Limit");
  expect(await world.erin.pressAndRead(answer, "Limit")).toContain("requester role");

  const diagnose = (person, alert) =>
    answerTo(world, person, () => person.shortcut("diagnose", { channel: "C0CHANGES", ts: "1.1", text: "", ...alert }));
  for (const alert of [
    { text: "FIRING: _payments_db_ took 1050 ms at 00:04:10." },
    { blocks: [{ type: "section", fields: [{ type: "mrkdwn", text: "*LDEV:* 00:04:00" }] }] },
    { attachments: [{ fields: [{ title: "ldev_id", value: "1024" }] }] },
    { attachments: [{ fallback: "latency on 0x400" }] },
  ])
    expect(textOf(await diagnose(world.erin, alert)), JSON.stringify(alert)).toMatch(
      /^Likely cause: batch_01\n`payments_db`/,
    );
  expect(textOf(await diagnose(world.erin, { text: "payments_db and payments_log are slow" }))).toContain(
    "Host `db01`",
  );
  for (const text of ["payments_db and web_01 are slow", "queue depth 1024", "payments_db2 is slow"])
    transcript.add(`Diagnose: ${text}`, await diagnose(world.erin, { text }));
  transcript.add("Diagnose, by a guest", await diagnose(world.gus, { text: "payments_db" }));
  for (const text of ["why paymnts_db", "why since=1h", "why payments_db since=30d", "why payments_db since=soon"])
    transcript.add(`/vsp ${text}`, await ask(world, world.erin, text));
  await expect(String(transcript)).toMatchFileSnapshot("../messages/why-refusals.txt");

  const { form, card } = await submitForm(world, answer, "Limit");
  expect(form).toContain("[plain_text_input: 2h]");
  expect(form).toContain("payments_db is slow, and the load of batch_01 rose on pool 0.");
  expect(textOf(card)).toContain("payments_db");
  await world.ends(await world.approve(card), "applied");
  expect(world.volume(CULPRIT_ID).qos.upperIops).toBeGreaterThanOrEqual(1200);
  expect(world.volume(CULPRIT_ID).qos.upperIops).toBeLessThanOrEqual(2500);
});

test("one Limit on the noisy host cures its victim, and Raise then names that victim", async () => {
  let hosts: ReturnType<typeof startTwoHostIncident>;
  const world = await startWorld({
    analyzer: true,
    config: { policy: { highRiskOver: 50 } },
    prepare: ({ array }) => {
      hosts = startTwoHostIncident(array);
      // Its usual load is below the 100 IOPS that this array gives each volume at least.
      hosts.culprit.setDemand({ iops: 500 }, 48 * HOUR);
      hosts.culprit.setDemand({ iops: 60_000 }, 20 * MINUTE);
    },
  });
  const responseMs = () => loadOfGroup(world.array.state, hosts.victim).responseTime / 1000;
  expect(responseMs()).toBeGreaterThan(8);

  const answer = await ask(world, world.alice, "why ora01");
  expect(openingOf(answer)).toBe("Likely cause: host etl01");
  expect(textOf(answer)).toContain("The contended part is pool 2, where host `vdi01` is slow too.");
  const { card } = await submitForm(world, answer, "Limit");
  await world.ends(await world.approve(card), "applied");
  expect(responseMs()).toBeLessThan(0.6);

  expect(textOf(await ask(world, world.alice, "why ora01"))).toContain(
    "CR-1 already limits host `etl01`, with a total of 1,600 IOPS. These measurements do not show it yet",
  );

  await world.change("extend CR-1 for=1h");
  world.jump(20 * MINUTE);
  const held = await ask(world, world.alice, "why host:etl01");
  expect(openingOf(held)).toBe("Held back by its own limit");
  expect(textOf(held)).toMatch(/the total of 1,600 IOPS that CR-2 set.*CR-2 protects host `ora01`/s);
  const raise = await submitForm(world, held, "Raise the limit");
  expect(textOf(raise.card)).toMatch(/host `etl01`.*3,200 IOPS in total.*CR-2 protects host `ora01`/s);

  await world.change("undo CR-2");
  const again = await world.alice.request("limit etl01 iops=1600 for=1h victim=ora01");
  await until(() => textOf(again).includes("These figures do not show what CR-4 changed yet."));
  expect(textOf(again)).not.toContain("not slower than usual");
});

test("through SPM, Limit proposes a rate that the paths of a usually idle backup host allow", async () => {
  const world = await startWorld({
    arrays: { old: { model: "G800" } },
    analyzer: true,
    prepare({ array }) {
      addTwoHosts(array);
      const backup = addHost(array, {
        name: "bkp9",
        volumes: 24,
        poolId: 3,
        demand: { iops: 0, kbPerIo: 512, writeShare: 0 },
      });
      backup.setDemand({ iops: 14_000 }, 20 * MINUTE);
    },
  });
  const answer = await ask(world, world.alice, "why ora01");
  expect(textOf(answer)).toContain("48 MB/s in total, which is the least that this array allows for 24 volumes");
  expect(textOf((await submitForm(world, answer, "Limit")).card)).toContain("host `bkp9`");
  expect(await world.alice.ask("limit bkp9 rate=10 reason=x")).toContain("Give `rate=25` or more");
});

test("on an array without QoS, Limit offers SPM, and why finds the array by itself", async () => {
  const arrays = { old: { model: "G800" }, other: {} };
  const world = await startWorld({
    arrays,
    analyzer: true,
    prepare(stage) {
      prepare(stage);
      stage.arrays.other.state.ldevs.get(VICTIM_ID).label = "mail_db";
    },
  });
  expect(textOf(await ask(world, world.alice, "why batch_01"))).toContain("Add `array=old` or `array=other`");
  const { card } = await submitForm(world, await ask(world, world.alice, "why payments_db"), "Limit");
  expect(textOf(card)).toMatch(/`batch_01`.*1,800 IOPS in total.*900 IOPS on each of 2 paths/s);
  await world.ends(await world.approve(card), "applied");
});

test("Measure neighbours makes one temporary request, and loosens no limit", async () => {
  const world = await startWorld({ array: { history: { every: "off" } }, prepare });
  const answer = await ask(world, world.alice, "why payments_db");
  expect(openingOf(answer)).toBe("Not enough data");
  expect(textOf(answer)).toContain("This shows one second");

  const { ldevs } = world.array.state;
  const [early, late] = [...ldevs.values()].filter(
    ({ label, qos }) => /^(analytics|batch_0[2-9])/.test(label) && !Object.values(qos ?? {}).some(Boolean),
  );
  early.qos = { upperIops: 700 };
  const card = await world.alice.pressForCard(answer, "Measure neighbours");
  expect(textOf(card)).toContain("2h");
  late.qos = { upperIops: 900 };
  await world.ends(await world.approve(card), "stale");
  await world.alice.press(card, "Plan again");
  await until(() => labelsOf(card).includes("Approve"));
  await world.ends(await world.approve(card), "applied");
  expect([early, late, ldevs.get(CULPRIT_ID)].map(({ qos }) => qos.upperIops)).toEqual([700, 900, HIGHEST]);
  expect(await world.alice.pressAndRead(answer, "Measure neighbours")).toContain("nothing more to measure");
});
