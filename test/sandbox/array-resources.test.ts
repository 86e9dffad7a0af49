import { Agent, request } from "undici";
import { expect, onTestFinished, test, vi } from "vitest";
import { SimulatedManager } from "../../src/sandbox/array/manager.js";
import { SimulatedArray } from "../../src/sandbox/array/simulator.js";
import { loadOf } from "../../src/sandbox/array/workload.js";
import { connectRaw } from "../support/raw-array.js";

const SPM = "io-control-ldev-wwns-iscsis";

async function start(options = {}) {
  const array = await SimulatedArray.start({ jobMs: 1, ...options });
  onTestFinished(() => array.stop());
  const raw = await connectRaw(array);
  const call = (method, path, body) => raw(method, `v1/objects/${path}`, body);
  const simple = (method, path, body) => raw(method, `simple/v1/objects/${path}`, body);
  /** The job's state, or the HTTP status if there was no job. */
  const outcome = async (method, path, body) => {
    const answer = await call(method, path, body);
    return answer.status === 202 ? answer.body.state : answer.status;
  };
  const settle = ({ statusResource }) =>
    vi.waitFor(async () => {
      const { body } = await raw("GET", statusResource.replace("/ConfigurationManager/", ""));
      expect(body.progress).toBe("completed");
      return body;
    });
  const command = async (method, path, body) => {
    const answer = await simple(method, path, body);
    if (answer.status !== 202) return answer.status;
    return (await Promise.all([answer.body].flat().map(settle))).map((each) => each.status).join();
  };
  const get = async (path) => (await call("GET", path)).body;
  const act = (path, action, parameters) => outcome("POST", `${path}/actions/${action}/invoke`, { parameters });
  return { array, state: array.state, raw, call, simple, outcome, command, get, act };
}

async function expectAll(run, cases) {
  for (const [expected, ...call] of cases) expect(await run(...call), JSON.stringify(call)).toBe(expected);
}

test("CLPRs take their cache from CLPR0, within the rules", async () => {
  const { outcome, state, raw } = await start();
  const clpr = (clprName, cacheMemoryCapacity) => ({ clprName, cacheMemoryCapacity });
  await expectAll(outcome, [
    [400, "POST", "clprs", clpr("A", 5000)],
    [400, "POST", "clprs", clpr("A".repeat(17), 4096)],
    [400, "PATCH", "clprs/1", {}],
    ["Failed", "POST", "clprs", clpr("A", 2048)],
    ["Failed", "POST", "clprs", clpr("A", 131_072)],
    ["Failed", "POST", "clprs", clpr("DB", 4096)],
    ["Failed", "POST", "clprs", clpr("CLPR9", 4096)],
    ["Failed", "PATCH", "clprs/0", clpr(null, 8192)],
    ["Failed", "DELETE", "clprs/0"],
    ["Failed", "DELETE", "clprs/1"],
    ["Succeeded", "POST", "clprs", clpr("CLPR3", 6144)],
    ["Succeeded", "PUT", "clprs/1", clpr(null, 8192)],
    ["Succeeded", "DELETE", "clprs/2"],
    [404, "GET", "clprs/2"],
  ]);
  expect(state.clprs.get(0).cacheMemoryCapacity).toBe(131_072 - 6144 + 8192 + 8192);
  await raw("POST", "v1/services/resource-group-service/actions/lock/invoke", { parameters: { waitTime: 0 } });
  expect(await outcome("DELETE", "clprs/3")).toBe("Failed");
  await raw("POST", "v1/services/resource-group-service/actions/unlock/invoke");
  expect(await outcome("DELETE", "clprs/3")).toBe("Succeeded");
  expect(await (await start({ model: "5600" })).outcome("POST", "clprs", clpr("A", 6144))).toBe(400);
});

test("volumes in a parity group move only with it, and cached details trail until a refresh", async () => {
  const { act, get, state, raw, outcome } = await start({ model: "5600" });
  await expectAll(
    (path, clprId) => act(path, "assign-clpr", { clprId }),
    [
      [400, "ldevs/1050", 32],
      ["Failed", "ldevs/1050", 9],
      ["Failed", "ldevs/2304", 2],
      ["Failed", "ldevs/2560", 2],
      ["Succeeded", "ldevs/1050", 2],
      ["Succeeded", "parity-groups/1-2", 2],
      ["Succeeded", "external-parity-groups/2-1", 2],
    ],
  );
  expect((await get("ldevs?parityGroupId=1-2")).data).toMatchObject([{ clprId: 2, parityGroupIds: ["1-2"] }]);
  expect((await get("ldevs/2560")).clprId).toBe(2);
  expect((await get("external-parity-groups/2-1")).spaces[0].ldevId).toBe(2560);
  const cached = async () => (await get("external-parity-groups?detailInfoType=class")).data[0].clprId;
  expect(await cached()).toBe(0);
  await raw("PUT", `v1/${state.storageDeviceId}/services/storage-cache-service/actions/refresh/invoke`);
  expect(await cached()).toBe(2);
  expect(await outcome("GET", "ldevs/1050/actions/assign-clpr")).toBe(200);
  state.templatesRefusedWith = 412;
  expect(await outcome("GET", "parity-groups/1-1/actions/assign-clpr")).toBe(412);
});

test("MP blades are read back where the array shows them", async () => {
  const { act, get } = await start({ model: "B28" });
  for (const path of ["ldevs/1050", "journals/0", "external-parity-groups/2-2"]) {
    expect(await act(path, "assign-mp-blade", { mpBladeId: 2 })).toBe("Failed");
    expect(await act(path, "assign-mp-blade", { mpBladeId: 1 })).toBe("Succeeded");
  }
  expect((await get("mps")).data.map((each) => each.mpId)).toEqual([0, 1, 4, 5]);
  expect((await get("journals?journalInfo=detail")).data[0].mpBladeId).toBe(1);
  expect((await get("external-path-groups?externalParityGroupId=2-2")).data).toEqual([]);
  const paths = "external-path-groups?externalPathGroupOption=iSCSI";
  const last = await get(`${paths}&headPathGroupId=${(await get(paths)).nextPageHeadPathGroupId}`);
  expect(last.data).toMatchObject([{ nextPageHeadPathGroupId: -1, externalParityGroups: [{ mpBladeId: 1 }] }]);
});

test("reads refuse what the documents refuse", async () => {
  const { outcome, simple } = await start();
  await expectAll(outcome, [
    [400, "GET", "journals"],
    [400, "GET", "parity-groups?detailInfoType=class"],
    [400, "GET", "external-path-groups?ldevId=2560&externalParityGroupId=2-1"],
    [400, "GET", "host-wwns?hostGroupNumber=1"],
    [400, "GET", "luns?ldevId=1024"],
    [400, "GET", "clprs/%E0"],
    [404, "GET", "qos-groups"],
    [503, "GET", "ldevs?count=16384"],
    [200, "GET", "ldevs?count=16384&ldevOption=defined"],
  ]);
  expect((await simple("GET", "qos-groups")).status).toBe(404);
});

test("a host's initiators get one SPM limit each", async () => {
  const { outcome, get, state } = await start();
  const [{ hostWwn }] = (await get("host-wwns?portId=CL2-A&hostGroupName=db01")).data;
  const [{ iscsiName }] = (await get("host-iscsis?portId=CL3-A&hostGroupNumber=1")).data;
  expect((await get("luns?portId=CL3-A&hostGroupNumber=1")).data).toMatchObject([{ ldevId: 1792 }]);
  const entry = { ldevId: 1024, hostWwn, upperLimitForIops: 500 };
  await expectAll(outcome, [
    [400, "POST", SPM, { ...entry, iscsiName }],
    [400, "POST", SPM, { ...entry, upperLimitForTransferRate: 5 }],
    [400, "POST", SPM, { ...entry, upperLimitForIops: 65_536 }],
    ["Succeeded", "POST", `${SPM}/`, entry],
    ["Failed", "POST", SPM, entry],
    ["Succeeded", "PATCH", `${SPM}/1024,${hostWwn}`, { upperLimitForTransferRate: 31 }],
    ["Succeeded", "POST", SPM, { ldevId: 1792, iscsiName, upperLimitForIops: 1 }],
    ["Succeeded", "DELETE", `${SPM}/1792,${encodeURIComponent(iscsiName)}`],
    [404, "GET", `${SPM}/1792,${iscsiName}`],
  ]);
  const changed = { ldevId: 1024, hostWwn, priority: "NonPrioritize", upperLimitForTransferRate: 31 };
  expect((await get(`${SPM}?ldevId=1024`)).data).toEqual([
    { ioControlLdevWwnIscsiId: "1024,210003e08b025611", ...changed },
  ]);
  state.spmSetByPort = true;
  expect(await outcome("DELETE", `${SPM}/1024,${hostWwn}`)).toBe("Failed");
});

test("QoS groups change by commands, and cap their members together", async () => {
  const { command, simple, get, array } = await start({ model: "B28" });
  const threshold = { isUpperIopsEnabled: true, upperIops: 1000 };
  const alertSetting = { isUpperAlertEnabled: true, upperAlertAllowableTime: 30 };
  await expectAll(command, [
    [409, "POST", "qos-groups", { id: 1 }],
    ["normal", "POST", "qos-groups", { id: 2 }],
    [400, "PATCH", "qos-groups/2", { threshold, alertSetting }],
    [400, "PATCH", "qos-groups/2", { threshold: { upperIops: 1000 } }],
    [400, "PATCH", "qos-groups/2", { threshold: { ...threshold, upperIops: 0 } }],
    ["error", "PATCH", "qos-groups/2", { alertSetting }],
    ["normal", "PATCH", "qos-groups/2", { threshold }],
    ["normal,normal,error", "POST", "qos-groups/2/actions/add-volumes/invoke", { volumeIds: [1024, 1050, 1280] }],
    ["error", "DELETE", "qos-groups/2"],
  ]);
  const { iops } = (await simple("GET", "performances/qos-groups/2")).body;
  expect([999, 1000]).toContain(iops);
  const othersLast = [...array.jobs.others.values()].at(-1);
  expect((await get(`jobs?startCreatedTime=${othersLast.createdTime}`)).data).toEqual([othersLast]);
  expect(array.jobs.writes[1]).toMatchObject({ method: "PATCH", path: "qos-groups/2" });
  const stranger = await connectRaw(array);
  expect((await simple("GET", `command-status/${array.jobs.writes[0].jobId}`)).status).toBe(200);
  expect((await stranger("GET", `simple/v1/objects/command-status/${array.jobs.writes[0].jobId}`)).status).toBe(404);
  array.state.lockedWith = "KART30008-E";
  expect(await command("POST", "qos-groups", { id: 3 })).toBe("error");
  await expectAll((await start({ model: "5600", groupWrites: false })).command, [
    [200, "GET", "qos-groups/1"],
    [405, "DELETE", "qos-groups/1"],
  ]);
});

test("a manager reaches each array by its id, and by nothing else", async () => {
  const arrays = [(await start()).array, (await start({ model: "B28", serial: 77 })).array];
  const manager = await SimulatedManager.start(arrays);
  const dispatcher = new Agent({ connect: { ca: manager.certificate.cert } });
  onTestFinished(() => Promise.all([dispatcher.destroy(), manager.stop()]));
  const { url, user, password } = manager.access;
  let authorization = `Basic ${btoa(`${user}:${password}`)}`;
  const call = async (method, path) =>
    (
      await request(`${url}/ConfigurationManager/${path}`, { dispatcher, method, headers: { authorization } })
    ).body.json();
  expect(await call("GET", "configuration/version")).toHaveProperty("apiVersion");
  expect((await call("GET", "v1/objects/storages")).data).toHaveLength(2);
  const base = "v1/objects/storages/A34000000077";
  authorization = `Session ${(await call("POST", `${base}/sessions`)).token}`;
  expect((await call("DELETE", `${base}/clprs/2`)).self).toContain(`${base}/jobs/`);
  await expectAll(
    async (path) => (await call("GET", path)).messageId,
    [
      ["KART30070-E", "v1/objects/storages/instance"],
      ["KART40047-E", "v1/objects/storages/886000412345/clprs"],
      ["KART30013-E", "v1/objects/clprs"],
      ["KART30013-E", "simple/v1/objects/qos-groups"],
    ],
  );
});

test("a full array starts and gives figures", async () => {
  const { state } = await start({ model: "B28", volumes: 65_280 });
  expect(state.ldevs.size).toBe(65_280);
  expect(loadOf(state, state.ldevs.get(1280)).iops).toBeGreaterThan(0);
});
