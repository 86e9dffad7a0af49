import { expect, test } from "vitest";
import { openSandbox } from "../support/browser.js";

test("a high-risk Approve counts only once it is confirmed", async () => {
  const { page, type, press, become, see, shoot } = await openSandbox({ width: 390, height: 800 });
  await type("/vsp mp assign 1 volume=batch_01 reason=balance");
  await see("0 of 2 approvals");
  await become("Bob");
  await page.locator("#people [aria-pressed=true]", { hasText: "Bob" }).waitFor();
  await press("Approve");
  await see("This is high risk, because it changes cache or processors", "#confirm");
  await shoot("confirm");
  await press("Go back");
  await page.locator("#confirm").waitFor({ state: "detached" });
  expect(await page.locator("#messages").innerText()).toContain("0 of 2 approvals");
  await press("Approve");
  await page.locator("#confirm").getByRole("button", { name: "Approve" }).click();
  await see("1 of 2 approvals");
});
