import { expect, test } from "vitest";
import { startSoakArray } from "./arrays.js";
import { promisesCard } from "./screen.js";

// On a busy machine a card arrives minutes after what it shows.

test("a temporary change is timed from its own write, even once its revert has run", async () => {
  const array = await startSoakArray(0, 20);
  const write = (action, at) => ({
    method: "POST",
    path: `qos-groups/4/actions/${action}/invoke`,
    body: { volumeIds: [6] },
    at,
  });
  array.jobs.writes.push(write("add-volumes", 1000), write("remove-volumes", 2000), write("add-volumes", 12_000));
  expect(array.lastWriteAt(["qos-groups/4 member6", 0])).toBe(2000);
});

test.each([
  ["📝 *CR-870* waits for approval in <#C0STORAGE>.", true],
  ["⚠️ CR-870 asks for that already, and is pending. `show CR-870` has its buttons.", true],
  ["⚠️ I can't reach my database, so nothing was done. Try again in a moment.", false],
  ["⚠️ CR-707 is stale, not applied, so there is nothing to undo.", false],
])("after the answer `%s` the people wait for a card: %s", (answer, waits) => {
  expect(promisesCard(answer)).toBe(waits);
});
