import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { configSchema } from "../../src/config/schema.js";
import { checkLiveConfig } from "../../src/ops/doctor/config.js";
import { KNOWN_ARRAYS } from "../../src/store/array-registry.js";
import { keyOf, withArray } from "../../src/workflow/known-arrays.js";
import { idOf, startWorld, stateOf, textOf, until } from "../support/world.js";

const LIMIT = "qos set 00:04:1A upper-iops=2000";
const limitOn = (array) => array.state.ldevs.get(1050).qos.upperIops;

/** Two like arrays, of which the bot at first knows one, as `prod`. */
async function start() {
  const world = await startWorld({
    arrays: { prod: { serial: 400_001 }, twin: { serial: 400_002 } },
    config: { worker: { lease: "1s" } },
    prepare: ({ settings }) => settings.arrays.pop(),
  });
  const restart = async (names) => {
    await world.service.stop();
    world.settings.arrays = Object.entries(names).map(([name, array]) => ({ name, ...array.access }));
    world.service = await world.start();
  };
  const told = (words) => until(() => world.messages().some((each) => textOf(each).includes(words)));
  const doctor = async () => {
    const findings = [];
    for await (const finding of checkLiveConfig(configSchema.parse(world.settings))) findings.push(finding);
    return findings.flatMap(({ ok, text }) => (ok ? [] : [text])).join("\n");
  };
  return Object.assign(world, world.arrays, { restart, told, doctor });
}

test("a twin under the same name gets no write, and the revert runs once its array is back under another", async () => {
  const world = await start();
  const { prod, twin, alice } = world;
  const original = limitOn(prod);
  const temporary = await world.change(`${LIMIT} for=30m`);
  const pending = await alice.request("qos set 00:04:1B upper-iops=3000");
  const report = await alice.read("qos show 00:04:1A");

  await world.restart({ prod: twin });
  await world.told("Its temporary changes stay on until it is back");
  expect(await world.doctor()).toMatch(/serial number 400001.*work outstanding: CR-1 and CR-2/);
  expect(await world.ends(await world.approve(pending), "failed")).toContain("now means another array");
  expect(await alice.pressAndRead(temporary, "Keep")).toContain("serial number 400001");
  expect(await alice.pressAndRead(report, "Change")).toContain("That button is for an array that I can't find");
  world.jump(HOUR);
  const revert = await world.card("CR-3");
  await until(() => /still on.*serial number 400001/s.test(world.thread(revert)));

  await world.restart({ prod: twin, old: prod });
  await world.ends(revert, "applied");
  expect([limitOn(prod), twin.jobs.writes, textOf(revert)]).toEqual([original, [], expect.stringContaining("`old`")]);
  const onTwin = await world.change(`${LIMIT} array=prod`);
  expect([limitOn(prod), limitOn(twin), textOf(onTwin)]).toEqual([
    original,
    2000,
    expect.stringContaining("on `prod`"),
  ]);
  const entries = await Promise.all([2, 3].map((seq) => world.service.store.audit.entry(seq)));
  expect(entries).toContainEqual(expect.objectContaining({ request: "CR-1", array: "prod", serial: "400001" }));
});

test("a twin behind the same address is noticed at the next login", async () => {
  const world = await start();
  const card = await world.alice.request(LIMIT);
  world.prod.state.serialNumber = 400_009;
  world.prod.sessions.expireAll();
  expect(await world.ends(await world.approve(card), "failed")).toContain("400009, in place of 400001");
  expect(world.writes()).toEqual([]);
  world.prod.state.serialNumber = 400_001;
  await world.change(LIMIT);
});

test.each([
  ["another letter case", "PROD", "lab"],
  ["a name swapped with another array's", "lab", "prod"],
])("a freeze and a request follow their array to %s", async (_what, name, otherName) => {
  const world = await start();
  const { prod, twin, alice, carol } = world;
  await world.restart({ prod, lab: twin });
  await carol.ask('freeze array=prod reason="upgrade"');
  const earlier = await alice.request(`${LIMIT} array=prod`);

  const report = await alice.read("qos show 00:04:1A array=prod");

  await world.restart({ [name]: prod, [otherName]: twin });
  const later = await alice.request(`qos set 00:04:1B upper-iops=3000 array=${name}`);
  for (const card of [earlier, later]) {
    await world.approve(card);
    await until(() => world.thread(card).includes(`Changes to \`${name}\` are frozen`));
  }
  await world.change(`qos set 00:04:1A upper-iops=5000 array=${otherName}`);
  expect([stateOf(earlier), prod.jobs.writes]).toEqual(["approved", []]);
  expect(await alice.ask(`requests array=${name}`)).toContain(idOf(earlier));
  expect(await alice.pressAndRead(report, "Monitor")).toContain(`on \`${name}\``);
  await carol.ask(`unfreeze array=${name}`);
  await world.ends(earlier, "applied");
  expect([limitOn(prod), limitOn(twin)]).toEqual([2000, 5000]);
});

test("two names for one array fail doctor, and share their temporary changes", async () => {
  const world = await start();
  const { prod } = world;
  const original = limitOn(prod);
  await world.restart({ a: prod, b: prod });
  expect(await world.doctor()).toContain("`a` and `b` are the same array");
  await world.change(`${LIMIT} for=30m array=a`);
  await world.change("qos set 00:04:1A upper-iops=1000 for=90m array=b");
  for (const id of ["CR-3", "CR-4"]) {
    world.jump(HOUR);
    await world.ends(await world.card(id), "applied");
  }
  expect(limitOn(prod)).toBe(original);
});

test("an array that is down at the start keeps its revert, and a freeze made meanwhile, at a new address", async () => {
  const world = await start();
  const { prod, carol } = world;
  const original = limitOn(prod);
  await world.change(`${LIMIT} for=30m`);
  const pending = await world.alice.request("qos set 00:04:1B upper-iops=3000");

  prod.faults.add({ effect: "hang-up" });
  await world.restart({ prod: { access: { ...prod.access, url: prod.url.replace("127.0.0.1", "localhost") } } });
  await carol.ask('freeze array=prod reason="upgrade"');
  expect(await world.doctor()).toBe("");
  world.jump(HOUR);
  const revert = await world.card("CR-3");
  await until(() => world.thread(revert).includes("The limit is still on"));

  prod.faults.clear();
  await world.ends(revert, "applied");
  await world.approve(pending);
  await until(() => world.thread(pending).includes("Changes to `prod` are frozen"));
  expect([limitOn(prod), stateOf(pending)]).toEqual([original, "approved"]);
});

test("a request with no serial number on record runs, and is bound to its array from the next start", async () => {
  const world = await start();
  const { prod, twin, alice } = world;
  const [first, second] = [await alice.request(LIMIT), await alice.request("qos set 00:04:1B upper-iops=3000")];
  await world.service.store.transact(async (tx) => tx.put(KNOWN_ARRAYS, undefined));

  await world.restart({ PROD: prod });
  await world.ends(await world.approve(first), "applied");
  await world.restart({ prod: twin, old: prod });
  await world.ends(await world.approve(second), "applied");
  expect([prod.jobs.writes.length, twin.jobs.writes]).toEqual([2, []]);
});

test("knowing the serial number costs a change no call", async () => {
  const world = await start();
  await world.change(LIMIT);
  const earlier = world.prod.calls.length;
  await world.change("qos set 1050 upper-iops=3000");
  const calls = world.prod.calls.slice(earlier).filter((call) => !call.includes("qos-monitor"));
  expect(calls.filter((call) => call.includes("/storages/instance"))).toEqual([]);
  expect(calls.length, calls.join("\n")).toBeLessThanOrEqual(4);
});

const configured = (name, serialNumber, model = "VSP G900") => ({
  name,
  address: `at-${serialNumber}`,
  serial: { model, serialNumber },
});

test("what an earlier release stored under a name goes to the first array that answers to it", () => {
  const known = withArray([], configured("PROD", 1), ["prod", "lab"]);
  expect(known[0].keys).toEqual(["prod", "PROD"]);
  expect(keyOf(known, configured("new", 1, "VSP G700"))).toBe("prod");
  expect(keyOf(known, { name: "silent", address: "at-1", serial: undefined })).toBe("prod");
  for (const other of [configured("prod", 2), configured("prod", 1, "VSP 5600")]) {
    expect(keyOf(withArray(known, other, ["prod"]), other)).toMatch(/^prod@/);
  }
});
