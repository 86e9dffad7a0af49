// `npm run pictures` remakes docs/images from the sandbox page. Install the Lato and Noto Color Emoji fonts first.
import { test } from "vitest";
import { openSandbox } from "../support/browser.js";
import { until } from "../support/world.js";

// Tall enough that no message has to be scrolled into view.
const PHONE = { width: 390, height: 6000 };
const DESKTOP = { width: 1280, height: 1755 };
const fileOf = (name) => `docs/images/${name}.png`;

test("the incident in docs/incident.md, and the README's picture", async () => {
  const { page, type, press, become, see } = await openSandbox(PHONE);
  const message = (text) => page.locator("#messages > .message").filter({ hasText: text }).last();
  const reply = (text) => page.locator(".thread .message").filter({ hasText: text }).last();
  // The page redraws as messages arrive, so a picture of the element itself would often find it gone.
  const save = async (name, first, last = first) => {
    await last.waitFor();
    const top = await until(() => first.boundingBox());
    const bottom = await until(() => last.boundingBox());
    await page.screenshot({ path: fileOf(name), clip: { ...top, height: bottom.y + bottom.height - top.y } });
  };

  await type("/vsp why ora01");
  await save("incident-why", message("Likely cause"));

  await page
    .locator("#messages")
    .getByRole("button", { name: /^Limit/ })
    .first()
    .click();
  // The manual shows the limit's end too, so it has to come soon.
  await page.getByLabel("Revert after").fill("1m");
  await page.getByLabel("Revert after").blur();
  await save(
    "incident-form",
    page.locator("#modal > *").first(),
    page.locator("#modal").getByRole("button", { name: "Request" }),
  );
  await press("Request");
  await see("sharp cut");
  await become("Bob");
  await page.locator("#people [aria-pressed=true]", { hasText: "Bob" }).waitFor();
  await save("incident-pending", message("Pending approval"));

  await press("Approve");
  await see(/Helped/, ".thread");
  await save("incident-applied", message(/Helped/));

  await become("Alice");
  await message("Likely cause").waitFor();
  await page.setViewportSize(DESKTOP);
  await page.locator("#messages").evaluate((list) => list.scrollTo(0, list.scrollHeight));
  await page.screenshot({ path: fileOf("exchange") });
  await page.setViewportSize(PHONE);

  await message("CR-2 · Done").locator(".thread").waitFor({ timeout: 90_000 });
  await type("/vsp audit request=CR-1");
  await save("incident-audit", message("Audit trail"));
  await save(
    "incident-lifted",
    reply("CR-1 reverts"),
    message(/CR-1 · Ended/)
      .locator(".message")
      .last(),
  );
});
