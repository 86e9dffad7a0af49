import { expect, test } from "vitest";
import { labelsOf, startWorld, textOf, until } from "../support/world.js";
import { Transcript } from "./render.js";

function recorder() {
  const transcript = new Transcript();
  const type = async (person, text) => {
    const answer = await person.read(text);
    transcript.add(`/vsp ${text}`, answer);
    return answer;
  };
  return { type, matches: (file) => expect(String(transcript)).toMatchFileSnapshot(file) };
}

test("find, status and near misses", async () => {
  const windows = [{ days: ["sat"], from: "22:00", to: "23:00", timeZone: "UTC" }];
  const world = await startWorld({ now: "2030-01-07T03:00:00Z", config: { policy: { windows, windowFor: ["high"] } } });
  const { alice, carol, erin } = world;
  const { type, matches } = recorder();
  for (const text of ["PAY", "batch_*1", "db01", "host:db", "pool 0", "1050", "paymnts_db", "pool:gold"])
    await type(erin, `find ${text}`);
  expect(await erin.pressAndRead(await erin.read("find payments_log"), "Show")).toContain("*Volume* `payments_log`");
  for (const text of ["volume payments", "volume _0", "status", "payments_db", "history batch_01"])
    await type(erin, text);
  expect(await erin.pressAndRead(await type(erin, "top"), "qos top")).toContain("held back most");
  expect(labelsOf(await erin.read("set qos batch_01 upper-iops=2000"))).toEqual([]);

  const offered = await type(alice, "qos set batch_01 upper-iops 2000 for 2h too noisy");
  expect(world.cards()).toEqual([]);
  const card = await alice.pressForCard(offered, labelsOf(offered)[0]);
  await world.ends(await world.approve(card), "applied");
  expect(world.volume(1050).qos.upperIops).toBe(2000);
  const extend = await type(alice, "extend CR-1 1h still running");
  await alice.pressForCard(extend, labelsOf(extend)[0]);
  await alice.press(await type(alice, "upper-iops 3000 for 2h"), "qos set upper-iops=3000 for=2h");
  await until(() => JSON.stringify(alice.modal).includes('"initial_value":"3000"'));

  const freeze = await type(carol, "freeze 2h firmware upgrade");
  expect(await erin.ask("status")).toContain("Changes are not frozen.");
  await carol.pressAndRead(freeze, labelsOf(freeze)[0]);
  await type(erin, "status");
  expect(await erin.ask("status")).toContain(`<!date^${Date.parse("2030-01-12T22:00:00Z") / 1000}^`);
  await matches("finding.txt");
});

test("a label on several arrays", async () => {
  const world = await startWorld({
    arrays: { a: {}, b: {} },
    prepare({ arrays }) {
      arrays.b.state.ldevs.get(1024).label = "mail_db";
      for (const id of [1024, 1025]) arrays.a.state.ldevs.get(id).label = "twice";
      arrays.b.state.ldevs.get(1025).label = "twice";
    },
  });
  const { alice } = world;
  const { type, matches } = recorder();
  expect(await alice.ask("qos show mail_db")).toContain("on `b`");
  expect(textOf(await alice.request("qos set mail_db upper-iops=9000"))).toContain("on `b`");
  await alice.command("qos set mail_db");
  await until(() => textOf(alice.modal).includes("Now:"));
  alice.closeModal();
  for (const text of ["find _db", "volume mail", "volume twice", "why batch_01"]) await type(alice, text);
  expect(await alice.pressAndRead(await type(alice, "qos list"), "b")).toContain("*Volumes with QoS* on `b`");
  const choice = await type(alice, 'qos set batch_01 upper-iops=2000 reason="too noisy"');
  expect(world.cards()).toHaveLength(1);
  expect(textOf(await alice.pressForCard(choice, "a"))).toMatch(/on `a`.*too noisy/s);

  world.arrays.a.faults.add({ match: /ldevs|host-groups/, effect: "html-500" });
  await type(alice, "find host:db");
  const unsure = await type(alice, "qos clear mail_db reason=done");
  expect(world.cards()).toHaveLength(2);
  expect(textOf(await alice.pressForCard(unsure, "b"))).toContain("on `b`");
  await matches("finding-arrays.txt");
});
