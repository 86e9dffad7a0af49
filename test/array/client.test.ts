import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { StorageArray } from "../../src/array/storage-array.js";
import { configSchema } from "../../src/config/schema.js";
import { startStandIns } from "../support/world.js";

function connect(stage, over) {
  const { arrays } = configSchema.parse({ ...stage.settings, arrays: [{ ...stage.settings.arrays[0], ...over }] });
  const array = new StorageArray(arrays[0], { replyMegabytes: 1 });
  onTestFinished(() => array.client.close());
  return array;
}

test("with a wrong pin not one request is sent, and the message names both fingerprints", async () => {
  const stage = await startStandIns();
  const error = await connect(stage, { fingerprint: "ab".repeat(32) })
    .identify()
    .catch((thrown) => thrown);
  expect(error.message).toContain(stage.array.certificate.fingerprint);
  expect(error.message).toContain(`${"AB:".repeat(31)}AB`);
  expect(stage.array.calls).toEqual([]);
});

test("a self-signed certificate is trusted through ca, and not otherwise", async () => {
  const stage = await startStandIns();
  await expect(connect(stage, { fingerprint: undefined }).identify()).rejects.toThrow("not trusted");
  expect(stage.array.calls).toEqual([]);
  const ca = join(stage.folder, "ca.pem");
  writeFileSync(ca, stage.array.certificate.cert);
  const url = `${stage.array.url}/ConfigurationManager/`;
  expect((await connect(stage, { fingerprint: undefined, ca, url }).identify()).model).toBe("VSP G900");
});

test("many calls at once share one login and a few connections", async () => {
  const stage = await startStandIns();
  let connections = 0;
  stage.array.server.on("secureConnection", () => connections++);
  stage.array.faults.add({ effect: { delayMs: 5 } });
  const array = connect(stage, { connections: 3 });
  await Promise.all(Array.from({ length: 40 }, () => array.identify()));
  expect([connections, stage.array.sessions.count]).toEqual([2, 1]);
});
