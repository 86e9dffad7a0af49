import { expect, test } from "vitest";
import { setQos } from "../../src/sandbox/array/routes/qos.js";
import { addHost } from "../../src/sandbox/array/striped-hosts.js";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { previewChange } from "../../src/use-cases/commands/preview-change.js";
import { requestChange } from "../../src/use-cases/commands/request-change.js";
import { nextSteps } from "../../src/use-cases/victim/next-steps.js";
import { Transcript } from "../messages/render.js";
import { servicesOf } from "../support/services.js";
import { idOf, startWorld, textOf, until } from "../support/world.js";

const ALICE = { id: "U0ALICE", role: "requester", timeZone: "UTC" };
const ARRAYS = {
  groups: { model: "B28" },
  "read-only": { model: "B28", groupWrites: false },
  old: { oldFirmware: true },
};

/** On each array, `etl` has a busy volume, a quiet one, an idle one and a journal. */
function addHosts(array) {
  const [busy, , idle, journal] = addHost(array, { name: "etl", volumes: 4, demand: { iops: 4000 } }).volumeIds;
  addHost(array, { name: "bak", volumes: 2, demand: { iops: 2000, kbPerIo: 256 } });
  array.setDemand(busy, { iops: 8000 }, 3_600_000);
  array.setDemand(idle, { iops: 0 }, 3_600_000);
  array.state.ldevs.get(journal).attributes.push("JNL");
}

async function start(options) {
  const world = await startWorld({
    arrays: ARRAYS,
    config: { limits: { commandsPerMinute: 600 }, watch: { effectAfter: "30d" } },
    prepare: ({ arrays }) => Object.values(arrays).forEach(addHosts),
    ...options,
  });
  world.slack.rateLimits = undefined;
  const services = servicesOf(world, ALICE);
  const asked = (texts) => ({ name: "limit", texts: { for: "1h", reason: "a test", ...texts } });
  const planOf = async (texts) => (await previewChange(services, ALICE, asked(texts))).request.plan;
  return { world, planOf, request: (texts) => requestChange(services, ALICE, asked(texts)) };
}

const valuesOf = ({ items }, setting) => items.map(({ after }) => after[setting]);

test("a total becomes a group, shares by load, or SPM limits on each path", async () => {
  const { world, planOf, request } = await start({ analyzer: true });
  const { state } = world.arrays.groups;
  const transcript = new Transcript();
  const refusal = async (title, texts) =>
    transcript.add(title, await planOf(texts).then(JSON.stringify, ({ message }) => message));

  state.qosGroups.set(2047, { volumeIds: [] });
  await world.alice.request("qos-group create 2046 upper-iops=500 at=+3h array=groups");
  const both = await Promise.all(["etl", "bak"].map((volumes) => request({ volumes, iops: "5000", array: "groups" })));
  expect(both.map(({ plan }) => plan.items[0].subject.ref.id).sort()).toEqual([2044, 2045]);
  transcript.add("the warnings of a first group", ...both[0].plan.warnings);
  const [busy, quiet, idle] = valuesOf(both[0].plan.fallback, "upper-iops");
  expect(busy + quiet + idle).toBe(5000);
  expect([busy > 4 * quiet, quiet > 2 * idle, idle > 100]).toEqual([true, true, true]);

  // One volume is in a group with a stranger, and another has a tighter limit of its own.
  state.qosGroups.get(1).volumeIds.push(3073);
  setQos(state.ldevs.get(3072), "upperIops", 400);
  const shared = await planOf({ volumes: "etl", iops: "5000", array: "groups" });
  expect(shared.items.map(({ subject }) => subject.ref.ldevId)).toEqual([3073, 3074]);
  transcript.add("the warnings of shares", ...shared.warnings.slice(0, 2));
  expect(valuesOf(shared, "upper-iops").reduce((a, b) => a + b)).toBe(4600);
  // Half of 500 would not leave each of the three volumes its least share, although only two are in the plan.
  setQos(state.ldevs.get(3072), "upperIops", 100);
  setQos(state.ldevs.get(3073), "lowerIops", 150);
  const texts = { volumes: "etl", iops: "500", array: "groups" };
  const { tighter } = nextSteps(
    { commandName: "limit", texts, plan: await planOf(texts) },
    { verdict: "helped", recovery: "better" },
    { limited: [{}], staysOn: true },
  );
  expect((await planOf({ ...texts, ...tighter })).total.iops).toBe(351);
  setQos(state.ldevs.get(3072), "upperIops", 400);
  setQos(state.ldevs.get(3073), "lowerIops", 0);
  await refusal("too little for the shares", { volumes: "etl", iops: "250", array: "groups" });
  await refusal("too little for a group", { volumes: "bak", iops: "50", array: "groups" });
  await refusal("looser than what is there", { volumes: "etl_01", iops: "5000", array: "groups" });
  await refusal("only a journal", { volumes: "etl_04", iops: "5000", array: "groups" });

  const small = await planOf({ volumes: "bak", rate: "100", array: "old" });
  expect(valuesOf(small, "limit")).toEqual(Array(4).fill("25 MB/s"));
  const large = await planOf({ volumes: "bak", rate: "200", iops: "5000", array: "old" });
  expect(large.total.iops).toBeCloseTo(800, -1);
  expect(large.total.mbPerSecond).toBeUndefined();
  expect(large.warnings.join()).toContain("so I limit only IOPS");
  await refusal("too little for the paths", { volumes: "etl", iops: "5", array: "old" });
  await expect(String(transcript)).toMatchFileSnapshot("../messages/limit.txt");
});

test("an array that refuses the group gets shares under the same approval, and is not asked again", async () => {
  const { world, planOf } = await start();
  const { alice } = world;
  const array = world.arrays["read-only"];
  const limits = () => [3072, 3073, 3074].map((id) => array.state.ldevs.get(id).qos.upperIops ?? 0);

  const card = await alice.request("limit etl iops=3000 for=1h array=read-only");
  expect(textOf(card)).toContain("If the array refuses the QoS group, I share the total");
  expect(await world.ends(await world.approve(card), "applied")).toContain("would not take the QoS group");
  expect(limits()).toEqual([1000, 1000, 1000]);
  expect((await planOf({ volumes: "bak", iops: "3000", array: "read-only" })).kind).toBe("qos");

  expect(await alice.ask(`edit ${idOf(card)} iops= rate=50`)).toContain("can't take `iops=` out of a limit");
  const edit = await alice.cardFor(await alice.read(`edit ${idOf(card)} iops=6000`));
  await world.ends(await world.approve(edit), "applied");
  // The array measures the volumes now that they have QoS, so the new shares follow their load.
  const [busy, quiet, idle] = limits();
  expect([busy + quiet + idle, busy > 4 * quiet, idle]).toEqual([6000, true, 200]);
  world.jump(3_600_000);
  await until(() => limits().every((limit) => limit === 0));

  await alice.command("audit report etl_01 array=read-only");
  const report = await until(() => world.messages().find(({ file }) => file?.name.endsWith(".csv"))?.file.content);
  expect(report).toMatch(/etl_01.*1000.*applied/);
  expect(report).not.toContain("QoS group");

  await expect(planOf({ volumes: "bak", rate: "200", array: "old" })).rejects.toThrow("Give `rate=124` or less");
  await expect(planOf({ volumes: "bak", rate: "20", iops: "900", array: "old" })).rejects.toThrow("but not both");
});

test("a limit in force is found and shown by its host, and a repeat says that it cuts it short", async () => {
  const { world, planOf } = await start();
  const { alice } = world;
  const transcript = new Transcript();
  const say = async (text) => transcript.add(`/vsp ${text}`, await alice.read(text));
  const warningsOf = async (texts) => (await planOf({ volumes: "bak", array: "old", ...texts })).warnings.join(" ");
  await say("qos top array=old");
  await say("undo bak array=old");
  await world.change("limit bak iops=1000 for=4h victim=etl auto-lift=off array=old");
  for (const text of ["qos show bak", "qos show bak_01", "qos top bak", "qos top"]) await say(`${text} array=old`);

  await alice.press(await alice.read("qos show bak array=old"), "Limit");
  await until(() => alice.modal?.submit && textOf(alice.modal).includes("_Give a total in IOPS or MB/s."));
  expect(inputsIn(alice.modal).map(({ element }) => element.initial_value)).toContain("2h");
  alice.closeModal();

  expect(await warningsOf({ iops: "1000", for: "5h" })).toContain("This moves the end of CR-1.");
  expect(await warningsOf({ iops: "1000", for: "30m" })).toMatch(
    /cuts CR-1 short: it ends after 30m instead of .*, and does not come back. CR-1 protects host `etl`, which may/,
  );
  for (const text of ["extend bak for=1h", "keep host:bak", "undo bak", "edit bak iops=800"]) {
    const card = await alice.request(`${text} array=old`);
    expect(textOf(card), text).toMatch(/(Extends|Makes|Undoes|Edits) CR-1/);
    await alice.read(`cancel ${idOf(card)}`);
  }
  await say("lift host:bak array=old");

  const cover = idOf(await world.change("limit bak iops=2000 for=1h array=old"));
  await say("undo bak array=old");
  expect(await warningsOf({ iops: "2000", for: "30m" })).toMatch(`cuts ${cover} short`);
  expect(textOf(await alice.request("undo CR-1"))).toContain(
    "CR-1 was set to protect host `etl`, and will not come back.",
  );
  await expect(String(transcript)).toMatchFileSnapshot("../messages/limit-by-host.txt");
});
