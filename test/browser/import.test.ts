import { test } from "vitest";
import { openSandbox } from "../support/browser.js";

test("a table is imported from a file, and by pasting", async () => {
  const { page, type, press, see } = await openSandbox();
  await type("/vsp qos import");
  const buffer = Buffer.from("label,upper-iops\nbatch_01,2345\n");
  await page.getByLabel("CSV file").setInputFiles({ name: "limits.csv", mimeType: "text/csv", buffer });
  await page.getByLabel("Reason").fill("a test");
  await press("Request");
  await see("2,345");
  await type('/vsp qos import reason="a test"\nlabel\tupper-iops\nbackup_01\t3456');
  await see("3,456");
});
