import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../../src/common/time.js";
import { inputsIn } from "../../../src/sandbox/slack/member.js";
import { COMMANDS } from "../../../src/slack/commands/index.js";
import { ArgumentReader } from "../../../src/slack/grammar/arguments.js";
import { startNight } from "../../emergency/support.js";
import { Transcript } from "../../messages/render.js";
import { textOf, until } from "../../support/world.js";

test.each([
  ["7 batch_01, batch_02 upper-iops=500", { id: "7", volumes: "batch_01,batch_02", "upper-iops": "500" }],
  ["7 upper-iops=500 batch_*", { id: "7", volumes: "batch_*", "upper-iops": "500" }],
  ["7 upper-iops=1 500", { id: "7", "upper-iops": "1 500" }],
  ["upper-iops=500 7", { id: "7", "upper-iops": "500" }],
  ["7 upper-iops=500 for 2h", { id: "7", "upper-iops": "500", for: "2h" }],
])("qos-group create %s is read with or without its volumes", (typed, texts) => {
  const command = COMMANDS.find(({ name }) => name === "qos-group create");
  expect(new ArgumentReader(command, typed).read()).toEqual(texts);
});

test("a group is made with its members in one request, and goes away with them", async () => {
  const world = await startNight({ highRiskOver: 4 });
  const { alice } = world;
  const groups = world.array.state.qosGroups;
  const transcript = new Transcript();
  world.slack.rateLimits = undefined;

  await alice.command("qos-group create 7 upper-iops=2000");
  const blockOf = (key) => inputsIn(alice.modal).find(({ block_id }) => block_id.split("@")[0] === key).block_id;
  const volumes = await until(() => blockOf("volumes"));
  const picked = [(await alice.suggest(volumes, "batch_01"))[0], (await alice.suggest(volumes, "batch_02"))[0]];
  const receipt = await alice.answerTo(() => alice.submit({ [volumes]: picked, reason: "one budget" }));
  transcript.add("By form", receipt);
  const card = await world.approve(await alice.cardFor(receipt));
  await world.ends(card, "applied");
  expect(groups.get(7)).toMatchObject({ upperIops: 2000, volumeIds: [1050, 1051] });
  expect(await alice.ask("qos-group show 7")).toContain("held by its own limit");
  await world.follow(card, "Undo");
  expect(groups.has(7)).toBe(false);

  const taken = await alice.read("qos-group create 7 web_01,web_04 upper-iops=2000 reason=x");
  transcript.add("A volume is in another group", taken);
  await world.ends(await world.approve(await alice.cardFor(taken)), "rolled_back");
  expect([groups.has(7), groups.get(1).volumeIds]).toEqual([false, [1280, 1281]]);

  expect(textOf(await alice.request("qos-group create 8 payments_db upper-iops=9000"))).toContain("High risk");
  expect(textOf(await alice.request("qos-group create 9 1282-1287 upper-iops=9000"))).toMatch(/touches \d objects/);
  expect(await world.refused("qos-group create 7 payments_db upper-iops=9000")).toContain("tighten `payments_db`");
  expect(await world.refused("qos-group create 7 1282-1287 upper-iops=9000")).toContain("This one touches 6");

  const urgent = await world.emergency("qos-group create 7 batch_01,batch_02 upper-iops=2000");
  const joined = await world.change("qos-group create 6 web_03 upper-iops=2000 for=1h");
  await world.change("qos-group add 6 web_04");
  world.jump(HOUR + MINUTE);
  await until(() => [urgent, joined].every((each) => textOf(each).includes("was reverted")));
  expect(groups.has(7)).toBe(false);
  await until(() => world.cards().some((each) => textOf(each).includes("QoS group 6 stays")));
  expect([groups.get(6).volumeIds, groups.get(6).upperIops]).toEqual([[1283], undefined]);
  const noteOn = (each) => /.*was reverted.*/.exec(textOf(each))[0].replace(/CR-\d+/, "CR-n");
  transcript.add("Its time is up", noteOn(urgent));
  transcript.add("Its time is up, and another volume has joined", noteOn(joined));
  await expect(String(transcript)).toMatchFileSnapshot("../../messages/group-create.txt");
});
