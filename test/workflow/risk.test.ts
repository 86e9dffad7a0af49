import fc from "fast-check";
import { expect, test } from "vitest";
import { groupSubject } from "../../src/changes/kinds/qos-group/index.js";
import { volumeSubject } from "../../src/changes/volume-subjects.js";
import { applyFileChecks } from "../../src/config/checks/index.js";
import { policyFor } from "../../src/config/policy.js";
import { configSchema } from "../../src/config/schema.js";
import { toFinding } from "../../src/ops/doctor/config.js";
import { idOf, startWorld, stateOf, textOf, until } from "../support/world.js";

const HIGH_OVER = 4;
const ROUTES = ["typed", "undo", "undo early", "restore", "extend", "keep", "plan again"];

const scenarios = fc.record({
  change: fc.constantFrom("limit volumes", "limit group", "add", "remove"),
  named: fc.integer({ min: 1, max: HIGH_OVER + 1 }),
  meanwhile: fc.constantFrom("nothing", "relabelled", "members join", "protected member joins"),
});

/** New volumes and a new group, with the change to them, its opposite, and that change as another tool makes it. */
function setUp(world, run, { change, named }) {
  const { ldevs, qosGroups } = world.array.state;
  const create = (offset, label = `v${run}_${offset}`) => {
    const ldevId = 5000 + run * 16 + offset;
    ldevs.set(ldevId, { ...structuredClone(ldevs.get(1280)), ldevId, label, qos: {} });
    return ldevId;
  };
  const ids = Array.from({ length: named }, (_, offset) => create(offset));
  const [id, list] = [run + 10, `${ids.map((each) => `id:${each}`)}`];
  const group = { upperIops: 5000, volumeIds: change === "remove" || change === "limit group" ? [...ids] : [] };
  qosGroups.set(id, group);
  const members = Object.fromEntries(ids.map((each) => [`member:${each}`, "in"]));
  const ofGroup = (before, after) => ({ kind: "qos-group", items: [{ subject: groupSubject(id, []), before, after }] });
  const ways = {
    "limit volumes": () => ({
      forth: `qos set ${list} upper-iops=900`,
      back: `qos clear ${list}`,
      outside() {
        for (const each of ids) ldevs.get(each).qos.upperIops = 900;
        const subjects = ids.map((each) => volumeSubject(ldevs.get(each)));
        return {
          kind: "qos",
          items: subjects.map((subject) => ({ subject, before: {}, after: { "upper-iops": 900 } })),
        };
      },
    }),
    "limit group": () => ({
      forth: `qos-group set ${id} upper-iops=900`,
      back: `qos-group set ${id} upper-iops=5000`,
      outside() {
        group.upperIops = 900;
        return ofGroup({ "upper-iops": 5000 }, { "upper-iops": 900 });
      },
    }),
    add: () => ({
      forth: `qos-group add ${id} ${list}`,
      back: `qos-group remove ${id} ${list}`,
      outside() {
        group.volumeIds = [...ids];
        return ofGroup({}, members);
      },
    }),
    remove: () => ({
      forth: `qos-group remove ${id} ${list}`,
      back: `qos-group add ${id} ${list}`,
      outside() {
        group.volumeIds = [];
        return ofGroup(members, {});
      },
    }),
  };
  const events = {
    nothing: () => undefined,
    relabelled: () => Object.assign(ldevs.get(ids.at(-1)), { label: `payments_${run}` }),
    "members join": () => qosGroups.get(id).volumeIds.push(...[8, 9, 10, 11].map((offset) => create(offset))),
    "protected member joins": () => qosGroups.get(id).volumeIds.push(create(8, `payments_${run}`)),
  };
  return { ...ways[change](), events, first: ldevs.get(ids[0]) };
}

/** Gives the request that came about by this route, and the one that was typed for the same objects. */
async function requestsBy(world, route, { forth, back, outside, first }, meanwhile) {
  const { alice, bob, service } = world;
  const stored = (card) => service.store.requests.get(idOf(card));
  if (route === "typed") {
    const card = await alice.request(forth);
    meanwhile();
    const typed = await alice.request(forth);
    await bob.press(card, "Approve");
    await until(async () => (await stored(card)).approvals.length > 0);
    return [await stored(card), await stored(typed)];
  }
  if (route === "plan again") {
    const card = await alice.request(forth);
    first.blockCapacity *= 2;
    await world.ends(await world.approve(card), "stale");
    meanwhile();
    await alice.press(card, "Plan again");
    await until(() => stateOf(card) === "pending");
    return [await stored(card), await stored(await alice.request(forth))];
  }
  let command = "";
  if (route === "restore") {
    const text = `outside ${forth}`;
    await service.store.transact(async (tx) => tx.record({ type: "foreign", array: "a", text, data: outside() }));
    let seq = world.lastEntry ?? 1;
    while ((await service.store.audit.entry(seq)).text !== text) seq++;
    world.lastEntry = seq;
    command = `restore ${seq}`;
  } else {
    command = `${route.split(" ")[0]} ${idOf(await world.change(route === "undo" ? forth : `${forth} for=1h`))}`;
  }
  meanwhile();
  return [await stored(await alice.request(command)), await stored(await alice.request(back))];
}

test.each(ROUTES)(
  "%s: a plan's risk is at least that of typing the same change",
  { timeout: 120_000 },
  async (route) => {
    const policy = { protected: ["payments_*"], highRiskOver: HIGH_OVER };
    const config = { policy, limits: { openRequestsPerPerson: 100 } };
    const world = await startWorld({ arrays: { a: { model: "B28" } }, config });
    world.slack.rateLimits = undefined;
    let run = 0;
    const property = fc.asyncProperty(scenarios, async (scenario) => {
      const objects = setUp(world, run++, scenario);
      const [request, typed] = await requestsBy(world, route, objects, objects.events[scenario.meanwhile]);
      const { change, named, meanwhile } = scenario;
      const feelsIt = meanwhile === "relabelled" || (meanwhile !== "nothing" && change !== "limit volumes");
      expect(typed.risk.level).toBe(named > HIGH_OVER || feelsIt ? "high" : "low");
      expect([request.risk.level, request.quorum]).toEqual([typed.risk.level, typed.quorum]);
    });
    const examples = [
      [{ change: "remove", named: 1, meanwhile: "relabelled" }],
      [{ change: "remove", named: HIGH_OVER + 1, meanwhile: "nothing" }],
    ];
    await fc.assert(property, { seed: 20_270_110 + ROUTES.indexOf(route), numRuns: 10, examples, endOnFailure: true });
  },
);

test("an undo's card counts and names the members that it puts back", async () => {
  const world = await startWorld({
    arrays: { a: { model: "B28" } },
    config: { policy: { protected: ["payments_*"] } },
  });
  const card = await world.change("qos-group remove 1 web_01");
  world.volume(1280).label = "payments_new";
  const undo = textOf(await world.alice.pressForCard(card, "Undo"));
  expect(undo).toContain("protected `payments_new`");
  expect(undo).toContain("may be another volume by now: `web_01`");
});

function configWith(general, own) {
  const array = { name: "lab", url: "https://192.0.2.1", user: "u", password: "p", policy: own };
  const slack = { botToken: "xoxb-1", appToken: "xapp-1", channel: "C01" };
  return configSchema.parse({ slack, arrays: [array], policy: general });
}

test.each([
  [{ low: 3 }, undefined, 3, []],
  [undefined, { low: 3 }, 3, []],
  [{ low: 2, high: 2 }, { low: 0, high: 0 }, 0, []],
  [{ low: 3, high: 2 }, undefined, 3, ["policy.approvals"]],
  [{ high: 0 }, undefined, 1, ["policy.approvals"]],
  [{ low: 2 }, { high: 1 }, 2, ["arrays[0].policy.approvals"]],
  [{ high: 2 }, { low: 4 }, 4, ["arrays[0].policy.approvals"]],
])("approvals of %j under an array's %j need %i for high risk", (general, own, high, failing) => {
  const config = configWith({ approvals: general }, { approvals: own });
  expect(policyFor(config, "lab").approvals.high).toBe(high);
  expect(applyFileChecks(config).map(toFinding)).toMatchObject(failing.map((about) => ({ ok: false, about })));
});

test("high risk needs a window wherever low risk does", () => {
  const config = configWith({ windowFor: ["low"], windows: [{ from: "1:00", to: "2:00", timeZone: "UTC" }] });
  expect(policyFor(config, "lab").windowFor).toContain("high");
  expect(applyFileChecks(config).map(toFinding)).toMatchObject([{ ok: false, about: "policy.windowFor" }]);
});

test("the doctor names the entries that an array's own protected list loses", () => {
  const general = { protected: ["payments_*", "erp_*", "host:db01"] };
  expect(applyFileChecks(configWith(general, { protected: ["ERP_*"] })).map(toFinding)).toMatchObject([
    { isWarning: true, text: expect.stringContaining("`lab` loses the protection of `payments_*` and `host:db01`.") },
  ]);
  expect(applyFileChecks(configWith(general, { protected: [...general.protected, "more"] }))).toEqual([]);
});
