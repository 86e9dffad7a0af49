import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { SimulatedArray } from "../../src/sandbox/array/simulator.js";
import { launch, run, untilStarted } from "../support/command.js";
import { connectRaw } from "../support/raw-array.js";
import { tempFolder } from "../support/world.js";

async function start(options = {}) {
  const array = await SimulatedArray.start({ jobMs: 1, ...options });
  onTestFinished(() => array.stop());
  const raw = await connectRaw(array);
  /** The body, or the HTTP status if it was refused. */
  const get = async (path) => {
    const { status, body } = await raw("GET", `v1/objects/${path}`);
    return status === 200 ? body : status;
  };
  /** The job's state, or the HTTP status if there was no job. */
  const post = async (path, body) => {
    const answer = await raw("POST", `v1/objects/${path}`, body);
    return answer.status === 202 ? answer.body.state : answer.status;
  };
  const act = (id, action, parameters) => post(`ldevs/${id}/actions/${action}/invoke`, { parameters });
  const ids = async (query) => (await get(`ldevs?ldevOption=defined&${query}`)).data.map((each) => each.ldevId);
  return { array, raw, get, post, act, ids };
}

test("the usual array has NVMe and global-active volumes, and cuts long host group names", async () => {
  const { get, ids } = await start();
  const nvme = await get("ldevs/2819");
  expect([nvme, nvme.naaId]).toMatchObject([{ namespaceId: "1", nvmSubsystemId: "1", numOfPorts: 0 }, undefined]);
  expect(await get("ldevs/2816")).toMatchObject({
    attributes: expect.arrayContaining(["GAD"]),
    virtualLdevId: 0x2100,
    naaId: "60060e801255e300504055e300002100",
  });
  expect(await ids("virtualSerialNumber=421987&headVirtualLdevId=8448&count=1")).toEqual([2816]);
  expect(await ids("virtualSerialNumber=421987&headVirtualLdevId=8449")).toEqual([]);
  expect((await get("ldevs/2818")).ports[0]).toMatchObject({ hostGroupNumber: 6, hostGroupName: "analytics-cluste" });
  expect((await get("host-groups?portId=CL1-A")).data[5].hostGroupName).toBe("analytics-cluster-node02");
});

test.each([
  ["G1000", 10_854, 0x3274, "60060e80072a660000302a6600003274"],
  ["5600", 41_935, 0x101, "60060e8008a3cf000050a3cf00000101"],
  ["G900", 454_972, 16_374, "60060e8012d6bc005040d6bc00003ff6"],
  ["E790", 642_889, 260, "60060e8021a789005060a78900000104"],
  ["B28", 810_045, 258, "60060e8028273d005080273d00000102"],
])("a %s gives the naa id that a real one gave, in the single GET only", async (model, serial, ldevId, naaId) => {
  const { array, get } = await start({ model, serial });
  array.state.ldevs.set(ldevId, { ...array.state.ldevs.get(1050), ldevId });
  expect((await get(`ldevs/${ldevId}`)).naaId).toBe(naaId);
  expect((await get(`ldevs?headLdevId=${ldevId}&count=1`)).data[0]).not.toHaveProperty("naaId");
});

test("other tools' jobs fill the list unless it is filtered, and are no writes", async () => {
  const { array, get, act } = await start();
  await act(1050, "set-qos", { upperIops: 500 });
  const users = async (query) => (await get(`jobs?${query}`)).data.map((job) => job.userId);
  const [{ createdTime }] = array.jobs.all.values();
  expect(await users("")).toEqual(Array(100).fill("backup"));
  expect(await users(`startCreatedTime=${createdTime}`)).toContain("chatops");
  expect(await users("count=3")).toHaveLength(3);
  for (const query of ["endCreatedTime=2000-01-01T00:00:00Z", "state=Failed", "status=Running"])
    expect(await users(query)).toEqual([]);
  expect([await get("jobs?count=101"), await get("jobs?startCreatedTime=today")]).toEqual([400, 400]);
  expect(array.jobs.writes).toHaveLength(1);
});

test("a restricted user gets short and empty pages, and cannot reach a hidden volume", async () => {
  const { get, post, act, ids } = await start({ restricted: true });
  expect(await ids("headLdevId=2819&count=500")).toEqual([2819]);
  expect(await ids("headLdevId=4096&count=500")).toEqual([]);
  expect(await ids("headLdevId=12000&count=500")).toEqual([12_288]);
  expect([await ids("resourceGroupId=3&count=1"), await ids("resourceGroupId=2")]).toEqual([[12_288], []]);
  expect((await get("resource-groups")).data.map((each) => each.resourceGroupId)).toEqual([0, 1, 3]);
  expect((await get("resource-groups/3")).ldevIds).toEqual([12_288]);
  expect([await get("ldevs/4096"), await get("resource-groups/2")]).toEqual([404, 404]);
  expect(await act(4096, "set-qos", { upperIops: 500 })).toBe("Failed");
  const limit = { ldevId: 4096, hostWwn: "210003e08b025601", upperLimitForIops: 5 };
  expect(await post("io-control-ldev-wwns-iscsis", limit)).toBe("Failed");
});

test("a view-only user changes nothing, and roles are told only to one who may read users", async () => {
  const { get, act } = await start({ viewOnly: true });
  expect([await act(1050, "set-qos", { upperIops: 500 }), await get("users/chatops")]).toEqual([403, 403]);
  expect(await get("jobs")).toEqual({ data: [] });
  const reader = await start({ viewOnly: true, readsUsers: true });
  const [group] = (await reader.get("users/chatops")).userGroupNames;
  expect(await reader.get(`user-groups/${group}`)).toMatchObject({
    roleNames: ["Storage Administrator (View Only)", "Security Administrator (View Only)"],
    hasAllResourceGroup: true,
  });
});

test("old firmware knows nothing of QoS, and does the rest", async () => {
  const { raw, get, act } = await start({ model: "B28", oldFirmware: true });
  expect([await get("ldevs?detailInfoType=qos"), await get("qos-monitor-ldevs/1050")]).toEqual([400, 404]);
  expect(await act(1050, "set-qos", { upperIops: 500 })).toBe(404);
  expect((await raw("GET", "simple/v1/objects/qos-groups")).status).toBe(404);
  expect(await act(1050, "assign-mp-blade", { mpBladeId: 1 })).toBe("Succeeded");
});

test("ids can end early, and blade numbers can have gaps", async () => {
  const { get, act, ids } = await start({ model: "5600", lastLdevId: 16_383, blades: [0, 3] });
  expect(await ids("headLdevId=16383")).toEqual([]);
  expect([await get("ldevs?headLdevId=16384"), await get("ldevs/16384")]).toEqual([400, 400]);
  expect(new Set((await get("mps")).data.map((each) => each.mpUnitId))).toEqual(new Set(["MPU-010", "MPU-120"]));
  expect((await get("ldevs/1051")).mpBladeId).toBe(3);
  expect(await act(1050, "assign-mp-blade", { mpBladeId: 1 })).toBe("Failed");
  expect(await act(1050, "assign-mp-blade", { mpBladeId: 3 })).toBe("Succeeded");
});

test.each(["B85", "G1000", "G1500", "F1500"])("a %s sizes CLPRs in steps of 4,096 MB", async (model) => {
  const { post } = await start({ model });
  const create = (cacheMemoryCapacity) => post("clprs", { clprName: "NEW", cacheMemoryCapacity });
  expect([await create(6144), await create(8192)]).toEqual([400, "Succeeded"]);
});

test("the simulator takes its flags, and --keep carries its certificate and password over a restart", async () => {
  const file = join(tempFolder(), "new", "simulator.json");
  const simulator = launch(["simulator", "--keep", file, "--old-firmware", "--restricted", "--blades", "0,3"]);
  const access = JSON.parse(await untilStarted(() => /^.*\n/.exec(simulator.printed.stdout)?.[0]));
  const raw = await connectRaw({ access, certificate: JSON.parse(readFileSync(file, "utf8")) });
  const get = (path) => raw("GET", `v1/objects/ldevs${path}`);
  expect([await get("?detailInfoType=qos"), await get("/4096"), await get("/1051")]).toMatchObject([
    { status: 400 },
    { status: 404 },
    { body: { mpBladeId: 3 } },
  ]);
  await simulator.stop();
  expect((await start({ keep: file })).array.access).toEqual({ ...access, url: expect.any(String) });
  expect(statSync(file).mode & 0o777).toBe(0o600);
});

test("--keep leaves a file that is not the simulator's alone", async () => {
  const file = join(tempFolder(), "notes.txt");
  writeFileSync(file, "mine");
  const { code, stderr } = await run(["simulator", "--keep", file]);
  expect([code, stderr]).toEqual([1, expect.stringContaining("Name a file that the simulator wrote")]);
  expect(readFileSync(file, "utf8")).toBe("mine");
});
