import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { jobObjects } from "../../src/array/jobs/objects-api.js";
import { StorageArray } from "../../src/array/storage-array.js";
import { configSchema } from "../../src/config/schema.js";
import { startStandIns, until } from "../support/world.js";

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
  expect(connections).toBeLessThanOrEqual(3);
  expect(stage.array.sessions.count).toBe(1);
});

const guard = { maySend: () => true, sent: () => undefined };
const write = { api: "objects", method: "POST", path: "ldevs/1050/actions/set-qos/invoke" };
const setLimit = ({ client }, upperIops) =>
  jobObjects.submit(client, { ...write, body: { parameters: { upperIops } } }, guard);

test("slow reads leave a connection for a write", async () => {
  const stage = await startStandIns();
  const array = connect(stage, { connections: 3 });
  await array.identify();
  const known = stage.array.calls.length;
  stage.array.faults.add({ match: /^GET/, times: 2, effect: { delayMs: 2000 } });
  for (let read = 0; read < 10; read++) array.identify().catch(() => undefined);
  await until(() => stage.array.calls.length >= known + 2);
  expect((await setLimit(array, 2000)).state).toBe("succeeded");
  const methods = stage.array.calls.slice(known, known + 3).map((call) => call.split(" ")[0]);
  expect(methods).toEqual(["GET", "GET", "POST"]);
});

test("calls that time out, are cut off or are held back give their connection back", async () => {
  const stage = await startStandIns();
  const array = connect(stage, { connections: 2, timeout: "2s" });
  await array.identify();
  for (const effect of [{ delayMs: 60_000 }, "hang-up"]) {
    stage.array.faults.add({ times: 1, effect });
    await expect(array.identify()).rejects.toThrow("does not answer");
  }
  const heldBack = jobObjects.submit(array.client, write, { ...guard, maySend: () => false });
  await expect(heldBack).rejects.toThrow("was not sent");
  expect((await array.identify()).model).toBe("VSP G900");
  expect((await setLimit(array, 2000)).state).toBe("succeeded");
});

test("the client closes an idle connection, however long the array offers to keep it", async () => {
  const stage = await startStandIns();
  stage.array.server.keepAliveTimeout = 600_000;
  const open = new Set();
  stage.array.server.on("secureConnection", (socket) => open.add(socket.on("close", () => open.delete(socket))));
  const array = connect(stage);
  await array.identify();
  await until(() => open.size === 0);
  expect((await setLimit(array, 2000)).state).toBe("succeeded");
});
