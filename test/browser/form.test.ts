import { test } from "vitest";
import { openSandbox } from "../support/browser.js";

test("a form goes from type-ahead to applied", async () => {
  const { page, type, press, become, see, shoot } = await openSandbox();
  await type("/vsp");
  await page.getByLabel("What to change").selectOption("qos set");
  await page.getByLabel("Volumes").fill("payments_d");
  await page.getByRole("option", { name: "payments_db · 00:04:00" }).click();
  await see("Upper IOPS 50,000", "#modal");
  await page.getByLabel("Upper IOPS").fill("20");
  await page.getByLabel("Reason").fill("a test");
  await press("Request");
  await see("out of range", "#modal");
  await shoot("form");
  await page.getByLabel("Upper IOPS").fill("2k");
  await press("Request");
  await become("Bob");
  await press("Approve");
  await see("CR-1 · Applied");
  await see("upperIops 2,000", "#array");
});
