import { expect, test } from "vitest";
import { addHost } from "../../src/sandbox/array/striped-hosts.js";
import { startTwoHostIncident } from "../../src/sandbox/array/two-hosts.js";
import { idOf, startWorld, stateOf, textOf, until } from "../support/world.js";
import { render, Transcript } from "./render.js";

const HOUR = 3_600_000;
const FOR_ORA = "for=1h victim=host:ora01";

function start(model, { config, ...options } = {}) {
  return startWorld({
    arrays: { "prod-1": { model } },
    analyzer: true,
    now: "2026-03-02T10:00:00Z",
    config: {
      limits: { commandsPerMinute: 600, openRequestsPerPerson: 50 },
      watch: { effectAfter: "1m" },
      policy: { emergency: { who: ["U0ALICE"], maxVolumes: 100 }, highRiskCutOver: "80%" },
      ...config,
    },
    prepare(stage) {
      stage.slack.rateLimits = undefined;
      startTwoHostIncident(stage.array);
      addHost(stage.array, { name: "big01", volumes: 100, poolId: 1, demand: { iops: 2000 } });
    },
    ...options,
  });
}

/** The simulated load wavers, and so do the shares and the ids of jobs. */
const masked = (transcript) =>
  String(transcript)
    .replace(/^(🐢|📈).*/gm, (line) => line.replace(/(?<![\w,.])\d[\d,.]*/g, "#"))
    .replace(/[\d,]+(–[\d,]+)? (IOPS|MB\/s) (on )?each/g, "# $2 $3each")
    .replace(/🎯.*/g, "🎯 <its purpose or verdict>")
    .replace(/[\d,]+(–[\d,]+)? IOPS → (off|none)/g, "# IOPS → $2")
    .replace(/(about|up to) \d+%/g, "$1 #%")
    .replace(/\(jobs [^)]*\)/g, "(jobs #)")
    .replace(/jobs \([^)]*\)/g, "jobs (#)");

/** The card once its diagnosis is there, which on a busy machine may be after it is posted. */
async function diagnosed(world, command) {
  const card = await world.alice.request(command);
  await until(() => textOf(card).includes("_As of"));
  return card;
}

async function cancel(world, card) {
  await world.alice.press(card, "Cancel");
  await until(() => stateOf(card) === "cancelled");
}

test.each([
  ["a QoS group", "B28", "group"],
  ["shares of QoS", "G900", "qos"],
  ["shares of SPM", "G800", "spm"],
])("the card of a limit through %s fits a phone all its life", async (_form, model, name) => {
  const world = await start(model);
  const transcript = new Transcript();
  const add = (heading, card) => {
    expect(render(card).split("\n").length, render(card)).toBeLessThanOrEqual(16);
    transcript.add(heading, card);
  };
  const card = await diagnosed(world, `limit host:etl01 iops=8000 ${FOR_ORA} emergency=yes`);
  add("An emergency, pending", card);
  const wide = await diagnosed(
    world,
    `limit host:etl01,host:big01,batch_01 iops=60000 ${FOR_ORA} ticket=INC-1 at=22:00`,
  );
  add("Several hosts, with a ticket and a start time", wide);
  await cancel(world, wide);

  const plan = await world.bob.pressAndRead(card, "Full plan");
  expect(plan).toContain("`etl_01`");
  await world.alice.press(card, "Confirm");
  await world.ends(card, "applied");
  add("Applied", card);
  const dm = await until(() => world.messages().find(({ channel }) => channel === "DU0BOB"));
  expect(render(dm).split("\n").length).toBeLessThanOrEqual(16);
  world.jump(HOUR / 4);
  await until(() => textOf(card).includes("Verdict"));
  add("With a verdict", card);
  world.jump(HOUR);
  await until(() => textOf(card).includes("Ended") && world.feed().length === 2);
  add("Ended", card);
  add("Its timed revert", await world.card("CR-3"));
  transcript.add("The notices", ...world.feed());
  expect([world.thread(card), world.thread(await world.card("CR-3"))].join("\n")).not.toMatch(/`etl_\d/);
  await expect(masked(transcript)).toMatchFileSnapshot(`host-cards-${name}.txt`);
});

test("the card says whom the bot's own diagnosis names, and uses the history for every volume", async () => {
  const world = await start("B28");
  const transcript = new Transcript();
  const findingOf = async (command) => {
    const card = await diagnosed(world, `${command} reason="Likely cause: host vdi01"`);
    const lines = render(card).split("\n");
    transcript.add(command, lines.filter((line) => /^(🐢|📈|❔)|My own/.test(line)).join("\n"));
    await cancel(world, card);
  };
  await findingOf(`limit host:etl01 iops=8000 ${FOR_ORA}`);
  await findingOf(`limit host:etl01,host:vdi01 iops=8000 ${FOR_ORA}`);
  await findingOf(`limit host:vdi01 iops=8000 ${FOR_ORA}`);
  await findingOf("qos set etl_01 upper-iops=500 for=1h victim=payments_01");
  await findingOf("qos set etl_01 upper-iops=500 for=1h victim=web_01");

  for (const command of ["qos set host:etl01 upper-iops=300", "qos set host:big01 upper-iops=300 priority=1"]) {
    const card = await world.alice.request(command);
    await until(() => textOf(card).includes("📈"));
    const { loads, plan } = await world.service.store.requests.get(idOf(card));
    expect(Object.keys(loads)).toHaveLength(plan.items.length);
    transcript.add(command, card);
  }
  await expect(masked(transcript)).toMatchFileSnapshot("host-cards-evidence.txt");
  const series = await world.alice.request(
    'limit host:etl01 iops=8000 rate=200 during="mon-fri 08:00-18:00" ticket=X-1',
  );
  expect(render(series).split("\n").length, render(series)).toBeLessThanOrEqual(16);

  // The card does not wait for a source that hangs, and what was read before is still known.
  world.analyzer.faults.add({ effect: { delayMs: 600_000 } });
  // A source that was just read is not asked again at once.
  world.jump(HOUR / 20);
  const card = await world.alice.request(`limit host:vdi01 iops=8000 ${FOR_ORA}`);
  expect(textOf(card)).toMatch(/📈 In all.*My own diagnosis is not ready yet/s);
  expect(textOf(card)).not.toContain("unknown");
  await world.analyzer.stop();
  await until(() => textOf(card).includes("_As of"));
});

test("with no history, the evidence is unknown, and a priority is warned of until every volume has one", async () => {
  const world = await start("B28", { analyzer: undefined, config: { tiers: { gold: { priority: 3 } } } });
  const card = await diagnosed(world, `limit host:etl01 iops=8000 ${FOR_ORA}`);
  expect(textOf(card)).toContain("The load of the victim, host `ora01`, is unknown");
  expect(textOf(card)).toContain("can't tell who the culprit is");
  expect(textOf(card)).toContain("The load of host `etl01` is unknown");

  const WARNING = "Volumes without a priority are served first";
  expect(textOf(await world.alice.request("qos set batch_02 tier=gold"))).toContain(WARNING);
  const table = 'qos import reason="a review"\nlabel,priority\nbatch_04,3';
  expect(textOf(await world.alice.request(table))).toContain(WARNING);
  for (const ldev of world.array.state.ldevs.values()) if (ldev.label !== "batch_03") ldev.qos.responsePriority = 2;
  expect(textOf(await world.alice.request("qos set web_01 priority=3"))).toContain("1 volume in use will have none");
  expect(textOf(await world.alice.request("qos set batch_03 priority=1"))).not.toContain(WARNING);
});
