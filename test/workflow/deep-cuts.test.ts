import { expect, test } from "vitest";
import { policySchema } from "../../src/config/policy.js";
import { buttonsIn } from "../../src/sandbox/slack/member.js";
import { Transcript } from "../messages/render.js";
import { idOf, startWorld, textOf, until } from "../support/world.js";

const start = (policy = { highRiskCutOver: "80%" }) =>
  startWorld({ arrays: { a: { model: "B28" } }, config: { policy, limits: { openRequestsPerPerson: 50 } } });
const riskOf = (card) => /High risk:\* (.*) · 0 of 2/.exec(textOf(card))?.[1] ?? "none";
const DEEP = /^it permanently cuts .* by more than 80%$/;
const BLIND = /^it permanently limits .*, whose load is unknown$/;
const NONE = /^none$/;

test("a permanent cut is high risk by every command, from the first version of its card", async () => {
  const world = await start();
  // batch_01 does about 14,000 IOPS, under a limit of 20,000 IOPS. batch_02 has no QoS, so it is not measured.
  for (const [command, risk] of [
    ["qos set batch_01 upper-iops=2000", DEEP],
    ["qos set batch_01 upper-iops=4000", NONE],
    ["qos set batch_01 upper-iops=100 for=1h", NONE],
    ["qos set batch_01 upper-rate=5", DEEP],
    ["qos set batch_01 upper-rate=800", NONE],
    ["qos clear batch_01", NONE],
    ["spm set batch_01 host=batch01 iops=500", DEEP],
    ["spm set batch_01 host=batch01 iops=2000", NONE],
    ["spm set batch_01 host=batch01 rate=2", DEEP],
    ["qos-group set 1 upper-iops=100", DEEP],
    ["qos set batch_02 upper-iops=9000", BLIND],
  ]) {
    const card = await world.alice.request(command);
    expect(riskOf(card), command).toMatch(risk);
    expect(card.metadata).toEqual({ event_type: "vsp_change", event_payload: { id: idOf(card), state: "pending" } });
    expect(buttonsIn(card)[0].confirm !== undefined, command).toBe(risk !== NONE);
  }
  world.array.faults.add({ match: /monitor/, times: 2, effect: { delayMs: 600 } });
  expect(riskOf(await world.alice.request("qos set batch_01 upper-rate=6"))).toMatch(DEEP);
  world.array.faults.add({ match: /monitor/, effect: "html-500" });
  expect(riskOf(await world.alice.request("qos set batch_01 upper-rate=801"))).toMatch(BLIND);
});

test("a temporary cut does not hide the depth of the change that makes it permanent", async () => {
  const world = await start();
  const cut = await world.change("qos set batch_01 upper-rate=5 for=2h");
  const group = await world.change("qos-group set 1 upper-iops=100 for=2h");
  const mild = await world.change("qos set payments_db upper-iops=45000 for=2h");
  for (const [command, risk] of [
    [`keep ${idOf(cut)}`, DEEP],
    [`keep ${idOf(group)}`, DEEP],
    [`keep ${idOf(mild)}`, NONE],
    ["qos set batch_01 upper-rate=5", DEEP],
    ["qos set batch_01 upper-rate=6", DEEP],
    ["qos-group add 1 batch_01", NONE],
    [`extend ${idOf(cut)} for=1h`, NONE],
    [`undo ${idOf(cut)}`, NONE],
  ])
    expect(riskOf(await world.alice.request(command)), command).toMatch(risk);
});

test("joining a group, an edit and an undo are judged too", async () => {
  const world = await start({ highRiskCutOver: "50%" });
  expect(riskOf(await world.alice.request("qos-group add 1 batch_01"))).toContain("cuts QoS group 1 by more than 50%");
  const card = await world.alice.request("qos set batch_01 upper-iops=15000");
  expect(await world.alice.ask(`edit ${idOf(card)} upper-iops=100`)).toContain("waits for 2 approvals");
  await until(() => riskOf(card).includes("by more than 50%"));
  world.volume(1050).qos.upperIops = 100;
  const lift = await world.change("qos set batch_01 upper-iops=20000");
  expect(riskOf(await world.alice.request(`undo ${idOf(lift)}`))).toContain("by more than 50%");
});

test.each([80, "80", "0%", "100%", "eighty"])("highRiskCutOver: %s is refused", (highRiskCutOver) => {
  expect(policySchema.safeParse({ highRiskCutOver }).error.issues[0].message).toContain("such as 80%");
});

test("what cards and receipts say about depth, groups, approvers and delays", async () => {
  const world = await startWorld({
    now: "2030-01-07T03:00:00Z",
    arrays: { a: { model: "B28" } },
    config: {
      policy: {
        highRiskCutOver: "80%",
        approvals: { high: 4 },
        windowFor: ["high"],
        windows: [{ days: ["sat"], from: "22:00", to: "04:00", timeZone: "UTC" }],
      },
    },
  });
  const transcript = new Transcript();
  const add = async (command, ready) => {
    const receipt = await world.alice.read(`${command} reason=noisy`);
    const card = await world.alice.cardFor(receipt);
    await until(() => textOf(card).includes(ready));
    const { confirm } = buttonsIn(card)[0];
    transcript.add(command, receipt, card, ...(confirm ? [`# ${confirm.title.text}\n${confirm.text.text}`] : []));
  };
  await add("spm set batch_01 host=batch01 iops=500", "add up to 1,000 IOPS");
  await add("qos set web_01 upper-iops=900", "is unknown");
  await world.carol.ask("freeze for=1h reason=upgrade");
  await add("qos set batch_02 upper-iops=900 for=1h", "is unknown");
  const masked = String(transcript)
    .replace(/doing \*.*/g, "doing <load>")
    .replace(/about \d+%/g, "about #%");
  await expect(masked).toMatchFileSnapshot("../messages/cards-cuts.txt");
});
