import { expect, test } from "vitest";
import { openSandbox } from "../support/browser.js";

test("the 03:00 story: why, Limit, Submit, Approve, Helped, and then a change made by hand", async () => {
  const { page, press, become, see, shoot } = await openSandbox({ width: 1280, height: 1450 });
  const database = page.locator("#array .tile", { hasText: "host ora01" });
  await press("Start here: why is it slow?");
  await press("Send");
  await see(/Likely cause: host etl01/);
  expect(await page.locator(".chart polyline").count()).toBeGreaterThan(1);
  expect(await database.getAttribute("class")).toBe("tile held");
  await shoot("story-diagnosis");

  await page
    .locator("#messages")
    .getByRole("button", { name: /^Limit/ })
    .first()
    .click();
  await press("Request");
  await see("My own diagnosis names this culprit");
  await become("Bob");
  await shoot("story-pending");
  await press("Approve");
  await see(/back to normal/, ".thread");
  expect(await database.getAttribute("class")).toBe("tile");
  await shoot("story-recovered");

  await press("Change batch_01's limit by hand");
  await press("# storage-changes");
  // The watcher rests four times as long as a poll took, and its first poll is slow on a busy machine.
  await see(/20,000 → 12,000 IOPS/, "#messages", { timeout: 120_000 });
  await shoot("story-notice");
});

test("on a phone, the diagnosis shows its first line, and an emergency change is lifted and reviewed from a DM", async () => {
  const { page, type, press, become, see } = await openSandbox({ width: 390, height: 700 });
  await type("/vsp why ora01");
  await see("Likely cause: host etl01");
  const heading = await page.locator("#messages").getByText("Likely cause: host etl01").boundingBox();
  expect(heading.y).toBeGreaterThan((await page.locator("#messages").boundingBox()).y);

  await press("Nobody wakes");
  await press("Send");
  await press("Confirm");
  await see("Verified by reading");
  await become("Bob");
  await press("Direct messages");
  await see("Open CR-1 and its thread");
  await press("Lift");
  await see(/CR-1 · Ended/);
  await press("Mark reviewed");
  await see("Emergency change, reviewed");
});

test("on a phone, the link in a DM shows its own card, not the newest", async () => {
  const { page, type, press, become, see } = await openSandbox({ width: 390, height: 700 });
  for (const number of [1, 2, 3]) {
    await type(`/vsp qos set batch_0${number} upper-iops=3000 reason="a test"`);
    await see(`CR-${number} · Pending approval`);
  }
  await become("Bob");
  await press("Direct messages");
  await see("Open CR-3 and its thread");
  await press("Open CR-1 and its thread");
  const list = await page.locator("#messages").boundingBox();
  const heading = await page.locator("#messages").getByText("CR-1 · Pending approval").boundingBox();
  expect(await page.locator("#title").textContent()).toBe("# storage-approvals");
  expect(heading.y - list.y).toBeGreaterThan(0);
  expect(heading.y - list.y).toBeLessThan(list.height / 2);
});
