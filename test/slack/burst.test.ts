import { expect, test } from "vitest";
import { startWorld, until } from "../support/world.js";

test("every command of a burst is acknowledged and answered", async () => {
  const world = await startWorld({ config: { limits: { commandsPerMinute: 600 } } });
  const acks = await Promise.all(Array.from({ length: 50 }, () => world.alice.command("requests")));
  expect(acks.filter(Boolean)).toHaveLength(50);
  await until(() => world.messages().filter(({ onlyFor }) => onlyFor === world.alice.id).length === 50);
});
