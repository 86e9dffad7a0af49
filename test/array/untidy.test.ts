import { expect, onTestFinished, test } from "vitest";
import { jobObjects } from "../../src/array/jobs/objects-api.js";
import { modelOf } from "../../src/array/models.js";
import { listClprs } from "../../src/array/resources/clprs.js";
import { hostsOf, volumeIdsOf } from "../../src/array/resources/hosts.js";
import { seesEveryVolume } from "../../src/array/resources/resource-groups.js";
import { readVolumes } from "../../src/array/resources/volumes.js";
import { StorageArray } from "../../src/array/storage-array.js";
import { mpBlade } from "../../src/changes/kinds/mp-blade.js";
import { configSchema } from "../../src/config/schema.js";
import { checkArray } from "../../src/ops/doctor/arrays.js";
import { Rejection } from "../../src/sandbox/array/rejection.js";
import { startStandIns, startWorld, textOf, until } from "../support/world.js";

async function connect(options = {}) {
  const stage = await startStandIns({ arrays: { a: options } });
  const { arrays, limits } = configSchema.parse(stage.settings);
  const array = new StorageArray(arrays[0], limits);
  onTestFinished(() => array.client.close());
  await array.identity();
  const doctor = async () => {
    const lines = [];
    for await (const { ok, about, text } of checkArray(arrays[0], limits))
      lines.push(`${ok ? "ok" : "FAIL"} ${about}: ${text}`);
    return lines.join("\n");
  };
  return { array, simulated: stage.array, doctor };
}

async function scanned(array) {
  const ids = [];
  for await (const page of array.inventory.scan("foreground")) ids.push(...page.map(({ ldevId }) => ldevId));
  return ids.sort((a, b) => a - b);
}

const visibleIn = ({ state }) =>
  [...state.ldevs.values()]
    .filter(({ resourceGroupId }) => resourceGroupId !== 2)
    .map(({ ldevId }) => ldevId)
    .sort((a, b) => a - b);
const refusal = (status) => new Rejection(status, { messageId: "KART40009-E", message: "No." });

test.each([
  [{}, 2],
  [{ volumes: 1000 }, 3],
  [{ volumes: 1024, lastLdevId: 16_383 }, 4],
])("an unrestricted scan of %j takes %i calls", async (options, calls) => {
  const { array, simulated } = await connect(options);
  const mark = simulated.calls.length;
  expect(await scanned(array)).toEqual(visibleIn(simulated));
  expect(simulated.calls.length - mark).toBe(calls);
  expect(await seesEveryVolume(array)).toBe(true);
});

test.each([true, false])("a restricted scan finds each visible volume once; groups listed: %s", async (listed) => {
  const { array, simulated } = await connect({ restricted: true, volumes: 700, lastLdevId: 16_383 });
  if (!listed) simulated.faults.add({ match: /resource-groups/, effect: refusal(403) });
  expect(await scanned(array)).toEqual(visibleIn(simulated));
  expect(array.inventory.labels.get(12_288)).toBe("archive_01");
  expect(await seesEveryVolume(array)).toBe(false);
  expect([...(await readVolumes(array, [1050, 4096, 20_000])).keys()]).toEqual([1050]);
});

test("an odd field fails a reply only if a decision rests on it", async () => {
  const { array, simulated } = await connect();
  const volume = simulated.state.ldevs.get(1050);
  volume.alerts = { upperAlertTime: 17 };
  expect((await readVolumes(array, [1050])).get(1050).qos).toEqual({ upperIops: 20_000 });
  volume.qos.upperIops = "many";
  await expect(readVolumes(array, [1050])).rejects.toThrow("upperIops");
  simulated.state.clprs.get(1).writePendingDataRate = "high";
  await expect(listClprs(array)).rejects.toThrow("unexpected");
});

test("a 400 for another cause is not taken for old firmware", async () => {
  const { array, simulated } = await connect();
  simulated.faults.add({ match: /ldevs/, times: 2, effect: refusal(400) });
  await expect(array.has("qos")).rejects.toThrow("KART40009-E");
  expect(await array.has("qos")).toBe(true);
});

test("hosts go by their whole names, or by port and number", async () => {
  const { array, simulated } = await connect();
  expect(await hostsOf(array, (await readVolumes(array, [2818])).get(2818))).toEqual(["analytics-cluster-node02"]);
  for (const host of ["CL1-A-1", "cl2-a,1"]) expect(await volumeIdsOf(array, host)).toEqual([1024, 1025]);
  simulated.state.hosts.find(({ hostGroupName }) => hostGroupName === "backup01").hostGroupName = "CL1-A-1";
  expect(await volumeIdsOf(array, "CL1-A-1")).toEqual([1792]);
});

test.each([
  ["VSP One B85", 4096],
  ["VSP G1000", 4096],
  ["VSP G1500", 4096],
  ["VSP F1500", 4096],
  ["VSP 5200H", 4096],
  ["VSP One B28", 2048],
  ["VSP G150", 2048],
  ["VSP E1090", 2048],
])("a %s sizes CLPRs in steps of %i MB", (name, step) => {
  expect(modelOf(name).clprStepMb).toBe(step);
});

test.each([
  [{ model: "5600", blades: [0, 3] }, 3, /^$/],
  [{ model: "5600", blades: [0, 3] }, 1, /^There is no blade 1.*0 and 3/],
  [{ model: "5600", blades: [0, 1, 2, 3] }, 2, /can't tell whether it exists/],
  [{ model: "E790" }, 5, /^There is no blade 5/],
  [{ model: "E790", volumes: 1 }, 5, /^There is no blade 5/],
  [{ model: "G800" }, 5, /can't tell whether it exists/],
])("on %j, blade %i gives %s", async (options, blade, words) => {
  const { array } = await connect(options);
  const said = await mpBlade.check(array, [{ before: {}, after: { blade } }]).then(String, (error) => error.message);
  expect(said).toMatch(words);
});

test("a job search says how much it could see", async () => {
  const { array, simulated } = await connect();
  const covers = async () =>
    (await jobObjects.search(array.client, { api: "objects", method: "POST", path: "clprs" }, Date.now())).covers;
  expect(await covers()).toBe("recent");
  simulated.jobs.addOthers(120);
  expect(await covers()).toBe("unfinished");
  for (const job of simulated.jobs.others.values()) Object.assign(job, { status: "Running", state: "Started" });
  expect(await covers()).toBe("some");
  simulated.jobs.others.clear();
  expect(await covers()).toBe("all");
});

test("a slow write whose reply is lost among other tools' jobs is sent once", async () => {
  const world = await startWorld({ arrays: { a: { jobMs: 2500 } }, config: { worker: { lease: "1s" } } });
  world.array.jobs.addOthers(120);
  // The connection drops while the job still runs.
  const submit = world.array.jobs.submit.bind(world.array.jobs);
  world.array.jobs.submit = (submission) => ({ ...submit(submission), ended: Promise.resolve() });
  world.array.faults.add({ match: /set-qos/, times: 1, effect: "lose-reply" });
  await world.change("qos set batch_01 upper-iops=2000");
  expect(world.array.calls.filter((call) => call.includes("set-qos"))).toHaveLength(1);
});

test("with too many jobs under way to tell, an unanswered write is not sent again", async () => {
  const world = await startWorld({ config: { worker: { lease: "1s" } } });
  for (const job of world.array.jobs.others.values()) Object.assign(job, { status: "Running", state: "Started" });
  world.array.faults.add({ match: /set-qos/, times: 1, effect: "hang-up" });
  const card = await world.approve(await world.alice.request("qos set batch_01 upper-iops=2000"));
  await until(() => world.thread(card).includes("so many jobs that I can't tell"));
  expect(world.array.calls.filter((call) => call.includes("set-qos"))).toHaveLength(1);
  world.array.jobs.others.clear();
  await world.ends(card, "applied");
});

test("a write that can't be read back is not sent again on the word of a filtered job list", async () => {
  const world = await startWorld({ config: { worker: { lease: "1s" } } });
  world.array.faults.add({ match: /assign-mp-blade/, times: 1, effect: "hang-up" });
  await world.change("mp assign 1 epg=2-2", "needs_attention");
  expect(world.array.calls.filter((call) => call.includes("assign-mp-blade"))).toHaveLength(1);
});

test("on old firmware the rest works, and QoS commands name the cause", async () => {
  const world = await startWorld({ arrays: { a: { oldFirmware: true } } });
  await world.change("spm set batch_01 host=batch01 iops=1000");
  for (const text of ["qos set batch_01 upper-iops=2000 reason=x", "qos list", "qos-group list"])
    expect(await world.alice.ask(text)).toMatch(/firmware of `a`.*has no QoS.*88-06-01.*use `limit`/);
  expect(await world.alice.ask("volume batch_01")).toContain("not supported by this firmware");
  expect(await world.alice.ask("arrays")).not.toContain("QoS");
});

test("cards and reports tell the truth to a restricted user", async () => {
  const world = await startWorld({ arrays: { a: { restricted: true, model: "5600", blades: [0, 3] } } });
  const { alice } = world;
  const card = async (text) => textOf(await alice.request(text));
  expect(await alice.ask("qos list")).toContain("archive_01");
  expect(await alice.ask("clpr delete ARCHIVE reason=x")).toContain("still holds `archive_01`");
  expect(await card("clpr delete EMPTY")).toContain("may have members in others");
  expect((await alice.ask("mp list")).match(/MP blade \d/g)).toEqual(["MP blade 0", "MP blade 3"]);

  expect(await card("spm set analytics_01 host=analytics-cluster-node01 iops=100")).not.toContain("no path");
  expect(await card("spm set analytics_02 host=analytics-cluster-node01 iops=100")).toContain("no path");
  expect(await card("spm set batch_02 host=CL1-A-2 iops=100")).not.toContain("no path");
  expect(await alice.ask("volume nvme_01")).toContain("NVMe namespace 1");

  expect(await alice.ask("volume erp_gad")).toMatch(/Global-active.*Virtual id.*00:21:00/s);
  const half = /only one half of a global-active.*erp_gad/;
  expect(await card("spm set erp_gad host=erp01 iops=100")).toMatch(half);
  const applied = async (text) => {
    const request = await alice.request(text);
    expect(textOf(request)).toMatch(half);
    await world.ends(await world.approve(request), "applied");
    return request;
  };
  await applied("qos-group add 1 erp_gad");
  expect(await card("qos-group set 1 upper-iops=900")).toMatch(half);
  const limit = await applied("qos set erp_gad upper-iops=500");
  expect(textOf(await alice.pressForCard(limit, "Undo"))).toMatch(half);
});

test.each([
  [
    {},
    /ok array a volumes: \d+ volumes, 2 with QoS\n.*\d hosts with volumes, 15 host groups.*3 CLPRs.*does not say whether/s,
  ],
  [{ restricted: true }, /volumes in the user's resource groups, 3 with QoS/],
  [{ oldFirmware: true }, /volumes: .*has no QoS/],
  [{ model: "G800" }, /no list of MP units/],
  [{ readsUsers: true }, /writing: chatops may write/],
])("the doctor passes %j, and says what it saw", async (options, words) => {
  const said = await (await connect(options)).doctor();
  expect(said).toMatch(words);
  expect(said).not.toContain("FAIL");
});

test("the doctor fails where the bot would, and goes on", async () => {
  const { simulated, doctor } = await connect({ viewOnly: true, readsUsers: true });
  simulated.state.ldevs.get(1050).qos.upperIops = "many";
  simulated.faults.add({ match: /host-wwns|host-iscsis/, effect: refusal(403) });
  expect((await doctor()).match(/(?<=FAIL array a )\w+/g)).toEqual(["volumes", "hosts", "writing"]);
});
