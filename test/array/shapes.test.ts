import { createServer } from "node:https";
import { expect, onTestFinished, test } from "vitest";
import { fromReply } from "../../src/array/errors.js";
import { modelOf } from "../../src/array/models.js";
import { listClprs } from "../../src/array/resources/clprs.js";
import { readLoad } from "../../src/array/resources/load.js";
import { listGroups, readGroup } from "../../src/array/resources/parity-groups.js";
import { listSpm } from "../../src/array/resources/spm.js";
import { StorageArray } from "../../src/array/storage-array.js";
import { selfSignedCertificate } from "../../src/sandbox/array/certificate.js";
import { closeServer, listenOnLoopback } from "../../src/sandbox/http.js";

const AT_LOGIN = {
  sessions: { token: "t", sessionId: 1 },
  instance: { model: "VSP 5600", serialNumber: 12_345 },
};

/** An array that, after the login, gives one fixed body, with a field added that no schema knows. */
async function answering(body) {
  const certificate = await selfSignedCertificate();
  const padded = JSON.stringify(body).replaceAll("{", '{"addedLater":[1],');
  const server = createServer(certificate, ({ url }, response) =>
    response.end(JSON.stringify(AT_LOGIN[url.split("/").at(-1)]) ?? padded),
  );
  const url = `https://127.0.0.1:${await listenOnLoopback(server)}`;
  onTestFinished(() => closeServer(server));
  const config = {
    name: "a",
    url,
    user: "u",
    password: "p",
    fingerprint: certificate.fingerprint,
    connections: 2,
    timeout: 5000,
  };
  return new StorageArray(config, { replyMegabytes: 1 });
}

// The shapes are those of the vendor's reference guide. Each is given whole, and with its optional fields missing.

test("CLPRs", async () => {
  const bare = { clprId: 2, clprName: "CLPRDEV", cacheMemoryCapacity: 12_288 };
  const whole = {
    ...bare,
    cacheMemoryUsedCapacity: 41_055,
    writePendingDataCapacity: 56,
    sideFilesCapacity: 0,
    cacheUsageRate: 24,
    writePendingDataRate: 1,
    sideFilesUsageRate: 0,
  };
  expect(await listClprs(await answering({ data: [whole, bare] }))).toEqual([whole, bare]);
});

test("external parity groups", async () => {
  const space = {
    partitionNumber: 0,
    ldevId: 49_153,
    status: "NML",
    lbaLocation: "0x000000000000",
    lbaSize: "0x000001e00000",
  };
  const whole = {
    externalParityGroupId: "1-2",
    numOfLdevs: 1,
    usedCapacityRate: 100,
    availableVolumeCapacity: 0,
    emulationType: "OPEN-V",
    clprId: 0,
    externalProductId: "OPEN-V",
    availableVolumeCapacityInKB: 0,
  };
  expect(
    await readGroup(await answering({ ...whole, spaces: [space, { partitionNumber: 1 }] }), "epg", "1-2"),
  ).toMatchObject({
    id: "1-2",
    clprId: 0,
    spaces: [{ ldevId: 49_153 }, {}],
  });
  expect(await listGroups(await answering({ data: [whole, { externalParityGroupId: "1-1" }] }), "epg")).toMatchObject([
    { id: "1-2" },
    { id: "1-1", spaces: [] },
  ]);
});

test("SPM entries, filtered again because an array may ignore a filter", async () => {
  const array = await answering({
    data: [
      {
        ioControlLdevWwnIscsiId: "0,210003e08b0256f9",
        ldevId: 0,
        hostWwn: "210003e08b0256f9",
        priority: "NonPrioritize",
        upperLimitForIops: 9999,
      },
      { ldevId: 2, iscsiName: "iqn.myrestapiiscsi20150907", upperLimitForTransferRate: 30 },
    ],
  });
  expect(await listSpm(array, { ldevId: 0 })).toMatchObject([
    { initiator: "210003e08b0256f9", upperLimitForIops: 9999 },
  ]);
  expect(await listSpm(array, { initiator: "iqn.myrestapiiscsi20150907" })).toMatchObject([{ ldevId: 2 }]);
});

test("monitor figures, in MB a second and milliseconds", async () => {
  const array = await answering({
    ldevId: 200,
    receivedCommands: 3840,
    transferRateOfReceivedCommands: 15_360,
    iops: 2650,
    transferRate: 10_240,
    responseTime: 5,
  });
  expect(await readLoad(array, { volume: 200 })).toEqual({
    askedIops: 3840,
    servedIops: 2650,
    askedMbPerSecond: 15,
    servedMbPerSecond: 10,
    responseMs: 0.005,
  });
  expect(await readLoad(await answering({ id: 1, iops: null }), { group: 1 })).toBeUndefined();
});

test.each([
  [503, undefined, "busy"],
  [500, undefined, "unknown"],
  [504, { message: "late" }, "unknown"],
  [500, { messageID: "KART30008-E", solutionType: "SEE_ERROR_DETAIL" }, "busy"],
  [500, { messageId: "KART30000-E", errorCode: { SSB1: "2e11", SSB2: "2205" } }, "busy"],
  [500, { messageId: "KART30000-E", errorCode: { SSB1: "2E22", SSB2: "0001" } }, "refused"],
  [503, { partialSuccessResponses: [{}] }, "unknown"],
  [403, { solutionType: "RETRY" }, "refused"],
])("HTTP %i with %j is %s", (status, body, verdict) => {
  expect(fromReply(status, body).verdict).toBe(verdict);
});

test.each([
  ["VSP 5500H", "5000"],
  ["VSP 5000 series AFA", "5000"],
  ["VSP F370", "midrange"],
  ["VSP E1090H", "e-series"],
  ["VSP One B85", "one"],
  ["VSP G1500", "older"],
  ["HUS VM", "older"],
])("a %s is of the %s family", (name, family) => {
  expect(modelOf(name).family).toBe(family);
});
