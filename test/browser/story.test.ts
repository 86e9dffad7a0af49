import { expect, test } from "vitest";
import { openSandbox } from "../support/browser.js";

test("the 03:00 story: see the starvation, limit it, watch the recovery, and hear of a change made by hand", async () => {
  const { page, press, become, see, shoot } = await openSandbox({ width: 1280, height: 1450 });
  const send = async (suggestion, answer) => {
    await press(suggestion);
    await press("Send");
    await see(answer);
  };
  await send("1. Who is held back?", /held back: asks for [89],\d+ IOPS, gets [34]/);
  await send("2. Limit the batch", "sharp cut");
  await send("3. Watch the database", "Watching for 15s");
  await become("Bob");
  await shoot("story-pending");
  await press("Approve");
  await see("The effect", ".thread");
  await become("Alice");
  const served = page.locator(".chart polyline.series-1");
  const heights = (await served.getAttribute("points")).split(" ").map((point) => Number(point.split(",")[1]));
  expect(heights.at(-1)).toBeLessThan(heights[0]);
  await shoot("story-recovered");

  await press("Change batch_01's limit by hand");
  await press("# storage-changes");
  await see("2,000 → 12,000 IOPS");
  await shoot("story-notice");
});
