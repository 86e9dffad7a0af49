import { expect, test } from "vitest";
import { Rejection } from "../../src/sandbox/array/rejection.js";
import { startWorld, textOf } from "../support/world.js";

// What keeps someone from believing that a volume is limited when it is not, or the other way round.

const onB28 = () => startWorld({ arrays: { a: { model: "B28" } } });

test("a card tells what its values hide", async () => {
  const { alice } = await onB28();
  for (const [command, words] of [
    ["spm set batch_01 wwn=ffffffffffffffff iops=500", "no path to `batch_01` from `ffffffffffffffff`"],
    ["qos-group add 1 spare", "no host uses `spare`"],
    ["qos set batch_01 priority=1", "off → 1 (lowest)"],
    ['qos set batch_01 upper-iops=2000 reason="slow for=2h"', "this change is permanent"],
    ['qos set batch_01 upper-iops=2000 reason="slow at=22:00"', "this change is not scheduled"],
  ])
    expect(textOf(await alice.request(command))).toContain(words);
  expect(textOf(await alice.request("spm set batch_01 wwn=210003e08b025602 iops=500"))).not.toContain("no path");
});

test("a group refuses a journal volume, and the removal of a stranger", async () => {
  const { alice } = await onB28();
  expect(await alice.ask("qos-group add 1 journal_0 reason=x")).toContain("A journal volume cannot have QoS");
  expect(await alice.ask("qos-group remove 1 batch_01 reason=x")).toContain("does not hold `batch_01`");
});

test("an answer about a volume names the group that limits it", async () => {
  const { erin } = await onB28();
  for (const command of ["volume", "qos show"]) {
    expect(await erin.ask(`${command} web_01`)).toContain("*QoS group:* 1 (shared by its volumes: Upper IOPS 5,000");
    expect(await erin.ask(`${command} batch_01`)).not.toContain("QoS group");
  }
});

test("a host is all the groups of its name, in whatever case", async () => {
  const world = await onB28();
  world.array.state.hosts.findLast(({ hostGroupName }) => hostGroupName === "db01").hostGroupName = "DB01";
  expect(textOf(await world.alice.request("spm set payments_db host=db01 iops=500"))).toContain("2 objects");
});

test("one server error is not taken for a missing feature", async () => {
  const world = await onB28();
  const effect = new Rejection(500, { messageId: "KART70000-E", message: "Unexpected." });
  world.array.faults.add({ match: /qos-groups/, times: 1, effect });
  expect(await world.erin.ask("qos-group list")).toContain("QoS group 1");
});
