import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { Transcript } from "../messages/render.js";
import { iops, limit, reverts } from "../support/temporary.js";
import { watched } from "../support/watched.js";
import { labelsOf, startWorld, stateOf, textOf, until } from "../support/world.js";

async function approved(world, text) {
  const card = await world.approve(await world.alice.request(text));
  await until(() => stateOf(card) === "approved");
  return card;
}

test("a waiting request becomes stale at once, and names the cause", async () => {
  const world = await watched();
  const transcript = new Transcript();
  const becomesStale = async (heading, card) => {
    await world.ends(card, "stale");
    expect(labelsOf(card)).not.toContain("Approve");
    const { outcome } = await world.service.store.requests.get(card.metadata.event_payload.id);
    expect(textOf(card)).toContain("Stale");
    transcript.add(heading, outcome.text);
  };
  const rival = await world.alice.request(limit(3000));
  await world.change(limit(2000, "1h"));
  await becomesStale("Another request was applied", rival);

  const extension = await world.alice.request("extend CR-2");
  await world.change("undo CR-2");
  await becomesStale("The change that it extends was ended", extension);

  const scheduled = await approved(world, `${limit(3000)} at=+5h`);
  const behind = await world.alice.request(`${limit(4000)} at=+6h`);
  transcript.add("The note on a card", ...(await world.service.store.requests.get("CR-6")).plan.warnings);
  world.volume(1050).qos.upperIops = 7000;
  await becomesStale("An outside change", scheduled);
  await becomesStale("The request ahead of it will not run", behind);

  const group = await world.alice.request("qos-group set 1 upper-iops=40k");
  await world.change("qos-group add 1 web_03");
  await becomesStale("A QoS group has another member", group);
  await expect(String(transcript)).toMatchFileSnapshot("../messages/results-stale.txt");
});

test("a temporary change that ends first leaves a scheduled request alone, until it is kept", async () => {
  const world = await startWorld();
  const first = await approved(world, `${limit(3000)} at=+2h`);
  await world.change(limit(2000, "1h"));
  await reverts(world, HOUR, "CR-3");
  world.jump(HOUR);
  await world.ends(first, "applied");

  const temporary = await world.change(limit(500, "1h"));
  const second = await approved(world, `${limit(4000)} at=+2h`);
  expect(textOf(second)).toMatch(/3,000 → .?4,000.*behind the end of CR-4/s);
  await world.follow(temporary, "Keep");
  expect(await world.ends(second, "stale")).toContain("CR-6 has changed");
});

test("a request waits for a late one that it is scheduled behind, and for a late revert", async () => {
  const world = await startWorld();
  const first = await world.alice.request(limit(2000));
  const second = await approved(world, `${limit(5000, "1h")} at=+1h`);
  const third = await approved(world, `${limit(9000)} at=+2h`);
  expect(textOf(second)).toMatch(/2,000 → .?5,000.*scheduled behind CR-1/s);
  expect((await world.service.store.requests.get("CR-1")).askedAgainIn).toBeUndefined();
  expect(textOf(third)).toMatch(/2,000 → .?9,000.*behind CR-1 and the end of CR-2/s);
  world.jump(HOUR + 5 * MINUTE);
  await world.change("qos set batch_02 upper-iops=3000");
  await world.ends(await world.approve(first), "applied");
  await world.ends(second, "applied");
  world.jump(57 * MINUTE);
  await world.change("qos set batch_02 upper-iops=4000");
  expect([stateOf(third), iops(world)]).toEqual(["approved", 5000]);
  world.jump(4 * MINUTE);
  await world.ends(third, "applied");
  expect(iops(world)).toBe(9000);
});

test("an edit of the earlier request makes the later one stale only if it leaves other values", async () => {
  const world = await startWorld();
  await world.alice.request(`${limit(2000)} at=+1h`);
  const later = await approved(world, `${limit(5000)} at=+3h`);
  const { requests } = world.service.store;
  await world.alice.ask("edit CR-1 at=+2h");
  expect((await requests.get("CR-1")).schedule.at).toBeGreaterThan(world.clock() + 1.5 * HOUR);
  expect((await requests.get("CR-2")).state).toBe("approved");
  await world.alice.ask("edit CR-1 upper-iops=2500");
  expect(await world.ends(later, "stale")).toContain("but CR-1 has other values or times now");
});

test("when the earlier request is cancelled, fails or never comes, the later one does not run", async () => {
  const world = await startWorld();
  const cancelled = await world.alice.request(`${limit(2000)} at=+1h`);
  const later = await approved(world, `${limit(5000)} at=+2h`);
  await world.alice.ask("cancel CR-1");
  await world.ends(cancelled, "cancelled");
  expect(await world.ends(later, "stale")).toContain("but CR-1 ended as `cancelled`");
  await world.alice.press(later, "Plan again");
  await until(() => stateOf(later) === "pending");
  expect(textOf(later)).toMatch(/20,000 → .?5,000/);
  await world.alice.ask("cancel CR-2");

  const failing = await world.alice.request(limit(2000));
  const afterFailure = await approved(world, `${limit(5000)} at=+1h`);
  const job = { failsWith: { messageId: "KART30000-E", message: "No." } };
  world.array.faults.add({ match: /set-qos/, times: 1, effect: { job } });
  await world.ends(await world.approve(failing), "failed");
  expect(await world.ends(afterFailure, "stale")).toContain("but CR-3 ended as `failed`");

  await world.alice.request(limit(2000));
  const waiting = await approved(world, `${limit(5000)} at=+1h`);
  world.jump(2 * HOUR);
  expect(await world.ends(waiting, "expired")).toContain("It was still waiting for CR-5");
  expect(iops(world)).toBe(20_000);
});
