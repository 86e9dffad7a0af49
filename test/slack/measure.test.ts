import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { addHost } from "../../src/sandbox/array/striped-hosts.js";
import { startTwoHostIncident, type TwoHosts } from "../../src/sandbox/array/two-hosts.js";
import { loadOfGroup } from "../../src/sandbox/array/workload.js";
import { idOf, labelsOf, startWorld, textOf, until } from "../support/world.js";

const MEASURING = 2_147_483_647;

const rankingIn = (world, card) =>
  until(() => world.messages().find((each) => each.thread_ts === card.ts && textOf(each).includes("busiest hosts")));

/** 150 quiet hosts on four pools and four pairs of ports. The story's three hosts come last in id order. */
function fillEstate(array) {
  for (let index = 0; index < 150; index++) {
    const [name, pair] = [`app${index}`, "ABCD"[Math.floor(index / 4) % 4]];
    const groups = { [`CL1-${pair}`]: name, [`CL2-${pair}`]: name };
    addHost(array, { name, volumes: 16, groups, poolId: 2 + (index % 4), demand: { iops: 160 } });
  }
  return startTwoHostIncident(array);
}

test("with no history, one round on 2,500 volumes leads to the limit that helps, across a restart", async () => {
  let hosts: TwoHosts;
  const world = await startWorld({
    config: { watch: { effectAfter: "1m" } },
    prepare: ({ array }) => {
      hosts = fillEstate(array);
    },
  });
  const { alice, array } = world;
  world.slack.rateLimits = undefined;
  const whileSlow = loadOfGroup(array.state, hosts.victim).responseTime;

  const card = await alice.pressForCard(await alice.read("why ora01"), "Measure neighbours");
  await world.ends(await world.approve(card), "applied");
  expect(world.writes()).toHaveLength(50);
  await world.service.stop();
  world.jump(MINUTE);
  await world.start("all", { watch: { effectAfter: "1s" } });

  const ranking = await rankingIn(world, card);
  expect(textOf(ranking)).toMatch(/no accusation.*\n1\. host `etl01`: about .* from 1 of 16 volumes/);
  expect(textOf(ranking).split("\n").length).toBeLessThanOrEqual(16);
  expect(labelsOf(ranking).slice(-2)).toEqual(["Measure more hosts", "Keep measuring"]);

  await alice.press(ranking, "Limit");
  await until(() => alice.modal?.submit);
  const limit = await alice.cardFor(await alice.answerTo(() => alice.submit({})));
  await until(() => textOf(limit).includes("_As of"));
  expect(textOf(limit)).toContain("host `etl01`");
  expect(textOf(limit)).toMatch(/Victim host `ora01`, now: \*1\d ms.*That load is estimated from 1 of 16 volumes/s);
  expect(textOf(limit)).not.toMatch(/temporary too|how deep/);
  await world.ends(await world.approve(limit), "applied");
  expect(loadOfGroup(array.state, hosts.victim).responseTime).toBeLessThan(whileSlow / 4);

  const next = await alice.pressForCard(ranking, "Measure more hosts");
  expect(textOf(next)).toContain("50 volumes");
}, 120_000);

test("a baseline gives way to real limits, outlasts them, and is undone without touching them", async () => {
  let hosts: TwoHosts;
  const world = await startWorld({
    config: { watch: { effectAfter: "1s" }, policy: { highRiskOver: 100, highRiskCutOver: "50%" } },
    prepare: ({ array }) => {
      hosts = startTwoHostIncident(array);
    },
  });
  world.slack.rateLimits = undefined;
  const limitsOf = ({ volumeIds }) => volumeIds.flatMap((id) => world.volume(id).qos.upperIops || []);
  const measuredIn = ({ volumeIds }) => volumeIds.filter((id) => world.volume(id).qos.upperIops === MEASURING);

  const ranking = await rankingIn(world, await world.change("qos measure host:ora01"));
  await world.change("qos set host:etl01 upper-iops=1000 for=3h");
  const baseline = await world.follow(ranking, "Keep measuring");
  expect([textOf(baseline).includes("High risk"), limitsOf(hosts.culprit)]).toEqual([false, Array(16).fill(1000)]);
  world.jump(3 * HOUR);
  await until(() => limitsOf(hosts.culprit).length === 3 && measuredIn(hosts.culprit).length === 3);
  expect(limitsOf(hosts.victim)).toEqual(Array(3).fill(MEASURING));
  expect(await world.alice.ask("qos baseline ora01 reason=again")).toContain("measured already");

  const [forGood, forAWhile] = measuredIn(hosts.culprit);
  await world.change(`qos set ${forGood} upper-iops=700`);
  await world.change(`qos set ${forAWhile} upper-iops=900 for=1h`);
  await world.change(`undo ${idOf(baseline)}`);
  expect([limitsOf(hosts.victim), limitsOf(hosts.culprit)]).toEqual([[], [700, 900]]);
  world.jump(HOUR);
  await until(() => limitsOf(hosts.culprit).join() === "700");

  const fresh = await world.change("qos baseline vdi01");
  expect([textOf(fresh).includes("High risk"), limitsOf(hosts.bystander)]).toEqual([false, Array(3).fill(MEASURING)]);
}, 120_000);
