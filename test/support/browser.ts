import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { launch } from "./command.js";
import { until } from "./world.js";

function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const found = names
    .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);
  if (!found) throw new Error("The browser tests need Chromium on PATH: sudo apt-get install chromium");
  return found;
}

/** Starts the built `demo`, and opens its page. With SCREENSHOTS set to a folder, `shoot` saves pictures there. */
export async function openSandbox(viewport = { width: 1280, height: 800 }) {
  const demo = launch(["demo"]);
  const url = await until(() => /http:\S+/.exec(demo.output())?.[0], 60_000);
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
  const browser = await chromium.launch({ executablePath: findChromium(), args });
  const page = await browser.newPage({ viewport });
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  onTestFinished(async () => {
    await browser.close();
    expect(errors).toEqual([]);
  });
  await page.goto(url);
  return {
    page,
    press: (name) => page.getByRole("button", { name, exact: true }).last().click(),
    become: (name) => page.locator("#people").getByRole("button", { name }).click(),
    see: (text, where = "#messages", options = {}) => page.locator(where).getByText(text).last().waitFor(options),
    async type(command) {
      await page.getByLabel("Command").fill(command);
      await page.keyboard.press("Enter");
    },
    shoot: (name) => process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) }),
  };
}
