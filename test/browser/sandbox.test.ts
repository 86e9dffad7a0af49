import { expect, test } from "vitest";
import { openSandbox } from "../support/browser.js";

test.each([
  ["desktop", { width: 1280, height: 800 }],
  ["phone", { width: 390, height: 844 }],
])("a newcomer requests and approves a limit at %s width", async (name, viewport) => {
  const { page, press, become, see, shoot } = await openSandbox(viewport);
  await press("Type a limit");
  await press("Send");
  await see("20,000 IOPS in total");
  await press("Approve");
  await see("You need the approver role");
  await become("Bob");
  await shoot(`${name}-pending`);
  await press("Approve");
  await see("Verified by reading the array back", ".thread");
  await shoot(`${name}-applied`);
  if (name === "phone") await press("Array");
  await see(/QoS group \d+: upperIops 20,000/, "#array");
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(viewport.width);
});

test("a rejection carries its reason, and markup in it stays text", async () => {
  const { page, type, press, become, see } = await openSandbox();
  await type('/vsp qos set batch_01 upper-iops=500 reason="<img src=x> <!channel>"');
  await see("Why: “<img src=x> <!channel>”");
  await become("Bob");
  await press("Reject");
  await page.getByLabel("Why?").fill("<b>too low</b>");
  await page.locator("#modal").getByRole("button", { name: "Reject" }).click();
  await see("<b>too low</b>", ".thread");
  expect(await page.locator("#messages :is(img, b)").count()).toBe(0);
});
