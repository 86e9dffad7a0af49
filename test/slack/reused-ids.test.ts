import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { buttonsIn } from "../../src/sandbox/slack/member.js";
import { currentRequest, placeOf } from "../../src/slack/delivery/card-location.js";
import { requireOwnRequest } from "../../src/slack/listeners/button-origin.js";
import { tokenOf } from "../../src/workflow/request/identity.js";
import { startRedis } from "../support/redis.js";
import { watched } from "../support/watched.js";
import { idOf, startWorld, stateOf, textOf, until } from "../support/world.js";

const withoutToken = (button) => ({ ...button, value: button.value.replace(/ token:\w+$/, "") });
const answerTo = async (person, shown, button) => textOf(await person.answerTo(() => person.click(shown, button)));

/** Starts the bot anew on an empty Redis, as after restoring a backup from before the first request. */
async function startOver(world) {
  await until(async () => (await world.service.store.outbox.size()) === 0);
  await world.service.stop();
  world.service = await world.start("all", { redis: { url: (await startRedis()).url } });
}

test("no button or form of an earlier request acts on a later one with its id, even with the same plan", async () => {
  const world = await startWorld();
  const { alice, bob, carol } = world;
  const old = await alice.request("qos set batch_01 upper-iops=2000 for=10m");
  const earlier = await world.service.store.requests.get("CR-1");
  const reads = [await alice.read("requests"), await alice.read("show CR-1"), await alice.read("audit request=CR-1")];
  await bob.press(old, "Reject");
  await until(() => bob.modal?.callback_id === "request.reject-form");
  await startOver(world);
  await alice.ask('qos set batch_01 upper-iops=2000 reason="for good"');
  const card = await until(() => world.cards().find((each) => each !== old && idOf(each) === "CR-1"));
  const { store } = world.service;
  const later = await store.requests.get("CR-1");
  expect(later.planId).toBe(earlier.planId);

  expect(textOf(await bob.answerTo(() => bob.submit({})))).toContain("an earlier CR-1");
  const { value } = buttonsIn(old).at(-1);
  const others = ["undo", "extend", "keep", "replan", "recheck", "close"].map((name) => ({
    action_id: `request.${name}`,
    value,
  }));
  const commands = reads.flatMap(buttonsIn).filter((each) => /^(show|audit) /.test(each.value));
  expect(commands).toHaveLength(3);
  for (const button of [...buttonsIn(old), ...others, ...commands])
    expect(await answerTo(carol, old, button), button.action_id).toContain("an earlier CR-1");
  for (const button of [...buttonsIn(old), commands[0]])
    expect(await answerTo(bob, old, withoutToken(button)), button.action_id).toContain("an earlier CR-1");
  expect([stateOf(card), world.writes()]).toEqual(["pending", []]);

  // A message that was on its way during the restore finds neither the request nor its card.
  await expect(currentRequest(store, "CR-1", earlier.token)).rejects.toThrow("an earlier CR-1");
  await until(() => placeOf(store, later));
  expect(await placeOf(store, earlier)).toBeUndefined();

  await world.ends(await world.approve(card), "applied");
  expect([stateOf(old), world.thread(old)]).toEqual(["pending", ""]);
  expect(card.metadata.event_payload).toEqual({ id: "CR-1", state: "applied" });
});

test("an old notice does not restore a later audit entry with its number", async () => {
  const world = await watched();
  const notices = () => world.news().filter((each) => buttonsIn(each).length > 0);
  world.volume(1050).qos.upperIops = 7000;
  const old = await until(() => notices()[0]);
  await startOver(world);
  await world.looks();
  world.volume(1050).qos.upperIops = 8000;
  const notice = await until(() => notices()[1]);
  const [button] = buttonsIn(old);
  expect(withoutToken(buttonsIn(notice)[0])).toEqual(withoutToken(button));
  for (const each of [button, withoutToken(button)])
    expect(await answerTo(world.alice, old, each)).toContain("an earlier audit entry");
  expect(textOf(await world.alice.pressForCard(notice, "Request the old value"))).toContain("8,000 → 7,000");
});

test("a request without a token takes its own buttons, but none from before it was made", () => {
  const request = { id: "CR-1", createdAt: 10 * HOUR, requester: "U0ALICE" };
  const takes = (button) => () => requireOwnRequest(request, button);
  expect(takes({ postedAt: 10 * HOUR })).not.toThrow();
  expect(takes({ token: tokenOf(request) })).not.toThrow();
  expect(takes({ postedAt: 9 * HOUR })).toThrow("an earlier CR-1");
  expect(takes({ token: tokenOf({ ...request, createdAt: 9 * HOUR }) })).toThrow("an earlier CR-1");
});
