import { expect, test } from "vitest";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { idOf, startWorld, textOf, until } from "../support/world.js";

const choice = (value) => ({ value, text: { type: "plain_text", text: value } });
const fieldOf = (person, key) =>
  person.modal && inputsIn(person.modal).find(({ block_id }) => block_id.split("@")[0] === key);
const blockOf = async (person, key) => (await until(() => fieldOf(person, key))).block_id;

test("the bare command leads through type-ahead to the same request as typing", async () => {
  // This test counts the array's calls, so the load is not sampled in the background.
  const world = await startWorld({ arrays: { "prod-1": { volumes: 3000 } }, array: { history: { every: "off" } } });
  const { alice } = world;
  await alice.command("");
  const { options } = (await until(() => fieldOf(alice, "command"))).element;
  expect(options.map(({ value }) => value)).toEqual(
    COMMANDS.filter((each) => each.effect === "change" && each.needs !== "qos-groups").map(({ name }) => name),
  );
  await alice.choose("command", { command: options.find(({ value }) => value === "qos set") });

  const volumes = await blockOf(alice, "volumes");
  await until(async () => (await alice.suggest(volumes, "")).length === 100);
  // The first page already gives suggestions, while the scan goes on calling the array.
  await until(() => world.service.fleet.pick("prod-1").inventory.scannedAt);
  const calls = world.array.calls.length;
  for (const typed of ["VOL_02999", "2999", "0B:B7", "0xbb7"]) {
    expect((await alice.suggest(volumes, typed))[0].text.text).toBe("vol_02999 · 00:0B:B7");
  }
  expect(world.array.calls).toHaveLength(calls);
  const entries = { [volumes]: [(await alice.suggest(volumes, "batch_01"))[0]] };
  await alice.choose(volumes, entries);
  await until(() => /Now:.*Upper IOPS 20,000/.test(textOf(alice.modal)));

  const [iops, lower] = [await blockOf(alice, "upper-iops"), await blockOf(alice, "lower-iops")];
  await alice.submit({ ...entries, [iops]: "5", [lower]: "x", reason: "slow" });
  expect(alice.modal.errors).toEqual({
    [iops]: expect.stringContaining("out of range"),
    [lower]: expect.stringContaining("x is not a valid value"),
  });
  await alice.submit({ ...entries, [lower]: "30k", reason: "slow" });
  expect(alice.modal.errors).toEqual({ [lower]: expect.stringContaining("must stay below") });

  const fromForm = await alice.cardFor(
    await alice.answerTo(() => alice.submit({ ...entries, [iops]: "2k", reason: "slow" })),
  );
  expect(alice.modal).toBeUndefined();
  const typed = await alice.request("qos set 00:04:1A upper-iops=2k reason=slow");
  const [a, b] = await Promise.all([fromForm, typed].map((card) => world.service.store.requests.get(idOf(card))));
  expect([a.command, a.reason, a.plan.items]).toEqual([b.command, b.reason, b.plan.items]);
});

test("each change, typed without its reason, opens its form filled in, and needs only the reason", async () => {
  const world = await startWorld({ arrays: { "prod-1": { model: "B28" } } });
  world.slack.rateLimits = undefined;
  world.array.state.qosGroups.set(8, { volumeIds: [] });
  world.array.state.spm.set("1050,210003e08b025602", {
    ldevId: 1050,
    hostWwn: "210003e08b025602",
    upperLimitForIops: 9,
  });
  for (const { name, examples } of COMMANDS.filter(({ change }) => change)) {
    await world.alice.command(`${name} ${examples[0].replace(/ reason=.*/, "")}`.replace("delete 7", "delete 8"));
    await blockOf(world.alice, "reason");
    // A file is the one thing that cannot be typed.
    const file = fieldOf(world.alice, "file")?.block_id;
    const sheet = { name: "limits.csv", base64: btoa("label,upper-iops\nbatch_01,3000\n") };
    await world.alice.submit({ reason: name, ...(file && { [file]: sheet }) });
    expect([name, world.alice.modal?.errors]).toEqual([name, undefined]);
    await until(() => world.cards().some((card) => textOf(card).includes(`“${name}”`)));
  }
});

test("a read's button opens the form for that object, with only what the model has", async () => {
  const world = await startWorld({ arrays: { g: {}, big: { model: "5600" } } });
  await world.alice.press(await world.alice.read("volume batch_01 array=big"), "Set QoS");
  expect((await until(() => fieldOf(world.alice, "volumes"))).element.initial_options).toMatchObject([
    { value: "00:04:1A" },
  ]);
  expect([Boolean(fieldOf(world.alice, "upper-rate")), fieldOf(world.alice, "priority")]).toEqual([true, undefined]);
  await world.alice.choose("array", { array: choice("g") });
  await blockOf(world.alice, "priority");
});

test("hosts, CLPRs and groups are picked by type-ahead, by those who may request", async () => {
  const world = await startWorld({ arrays: { "prod-1": { model: "B28" } } });
  for (const [command, key, typed, value] of [
    ["spm set", "host", "bat", "batch01"],
    ["qos set", "volumes", "host:w", "host:web01"],
    ["clpr assign", "clpr", "emp", "2"],
    ["mp assign", "epg", "-2", "2-2"],
    ["qos-group add", "id", "", "1"],
  ]) {
    world.alice.closeModal();
    await world.alice.command(command);
    expect((await world.alice.suggest(await blockOf(world.alice, key), typed))[0].value).toBe(value);
  }
  world.slack.workspace.modals.set("U0ERIN", world.alice.modal);
  expect(await world.erin.suggest(await blockOf(world.erin, "volumes"), "")).toEqual([]);
  await world.erin.submit({
    [await blockOf(world.erin, "id")]: choice("1"),
    [await blockOf(world.erin, "volumes")]: [choice("0")],
    reason: "x",
  });
  expect(world.erin.modal.errors.reason).toContain("need the requester role");
});

test("a slow array costs neither the trigger nor the submission", async () => {
  const world = await startWorld();
  const mend = world.array.faults.add({ match: /ldevs/, effect: { delayMs: 3200 } });
  await world.alice.command("qos clear 1050");
  await until(() => world.alice.modal);
  await blockOf(world.alice, "reason");
  await world.alice.submit({ reason: "slow" });
  expect(textOf(world.alice.modal)).toContain("Checking the change against the array");
  mend();
  await until(() => textOf(world.alice.modal).includes("CR-1"));
  expect(world.slack.calls.filter(({ error }) => error)).toEqual([]);
});

test("choosing the array keeps what was typed", async () => {
  const world = await startWorld({ arrays: { a: {}, b: {} } });
  await world.alice.command("qos set batch_01 upper-iops=2000");
  await blockOf(world.alice, "volumes");
  await world.alice.choose("array", { array: choice("b") });
  await until(() => textOf(world.alice.modal).includes("Now:"));
  await world.alice.submit({ reason: "x" });
  expect(textOf(await world.card("CR-1"))).toMatch(/on `b`.*20,000 → 2,000/s);
});

test("an array named in another case keeps the form's entries", async () => {
  const { alice } = await startWorld({ arrays: { "prod-1": {}, "prod-2": {} } });
  await alice.command("qos set batch_01 upper-iops=2000 array=Prod-1");
  await until(() => fieldOf(alice, "reason"));
  const card = await alice.cardFor(await alice.answerTo(() => alice.submit({ reason: "slow" })));
  expect(textOf(card)).toMatch(/prod-1.*batch_01/s);
});

test.each([
  ["mp assign volume=batch_01 array=one", /Now:.*batch_01.*MP blade \d/],
  ["clpr assign volume=batch_01 array=one", /Now:.*batch_01.*CLPR 0/],
  ["spm set 1537 array=one", /Now:.*210003e08b025604/],
  ["qos-group remove 1 array=one", /Now:.*web_01.*web_02/],
  ["qos set array=old", /is a VSP G800, which has no volume QoS/],
  ["qos set", /Choose the array first/],
])("the form of %s says where things stand", async (command, words) => {
  const { alice } = await startWorld({ arrays: { one: { model: "B28" }, old: { model: "G800" } } });
  await alice.command(command);
  await until(() => fieldOf(alice, "reason"));
  expect(textOf(alice.modal)).toMatch(words);
});
