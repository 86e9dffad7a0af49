import { test } from "vitest";
import { openSandbox } from "../support/browser.js";

test("the global shortcut opens the form, and Diagnose runs on the card that the form made", async () => {
  const { page, press, see, shoot } = await openSandbox();
  await press("Shortcut: open the form");
  await page.getByLabel("What to change").selectOption("qos set");
  await page.getByLabel("Reason").fill("typed before the volume was chosen");
  await page.getByLabel("Volumes").fill("payments_01");
  await page.getByRole("option", { name: "payments_01 · 00:0C:00" }).click();
  await see(/slowed by contention/, "#modal");
  await page.getByLabel("Upper IOPS").fill("60k");
  await shoot("form-load");
  await press("Request");
  await see("typed before the volume was chosen");
  await page.locator("#messages").getByText("Pending approval").hover();
  await press("Diagnose");
  await see(/Likely cause: host etl01/);
  await shoot("diagnose-shortcut");
});
