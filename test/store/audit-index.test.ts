import { expect, test } from "vitest";
import { SEARCH_DEPTH } from "../../src/use-cases/reading/requests.js";
import { startWorld } from "../support/world.js";
import { readFixture, restoreRedis } from "./fixtures.js";

test("a request's entries of format 1 are found under any number of newer ones, before, during and after indexing", async () => {
  const { now, ...fixture } = readFixture("format-1");
  const { client, url, store } = await restoreRedis(fixture);
  const own = (await store.audit.entries(0, 100)).filter(({ request }) => request === "CR-1");
  expect(own.length).toBeGreaterThan(2);
  for (let done = 0; done <= SEARCH_DEPTH; done += 500) {
    await store.transact(async (tx) => {
      for (let each = 0; each < 500; each++) tx.record({ type: "refused", text: "No." }, { id: `CR-${100 + each}` });
    });
  }
  const progress = async () => Number(await client.hget("{vsp}:audit-index", "request"));
  const found = async () => [
    await store.auditIndex.find("request", "CR-1"),
    (await store.auditIndex.find("request", "CR-100")).length,
  ];
  expect(await found()).toEqual([own, 11]);

  let pages = 0;
  await store.auditIndex.catchUp({
    get aborted() {
      return pages++ >= 2;
    },
  });
  expect([await progress(), await found()]).toEqual([1000, [own, 11]]);
  await Promise.all([store.auditIndex.catchUp(), store.auditIndex.catchUp()]);
  expect([await progress(), await found()]).toEqual([await store.audit.size(), [own, 11]]);

  const world = await startWorld({ now, config: { redis: { url } } });
  const answer = await world.alice.ask("audit request=CR-1");
  for (const { seq } of own) expect(answer).toContain(`*${seq}*`);
});
