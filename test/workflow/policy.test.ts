import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { labelsOf, startWorld, stateOf, textOf, until } from "../support/world.js";

const LIMIT = "qos set batch_01 upper-iops=2000";
const epoch = (iso) => `<!date^${Date.parse(iso) / 1000}^`;
const NIGHTS = { windowFor: ["low"], windows: [{ from: "22:00", to: "02:00", timeZone: "Europe/London" }] };

test("the card says why a change is high risk, and policy can differ by array", async () => {
  const world = await startWorld({
    arrays: { a: { model: "B28" }, lab: {} },
    config: { policy: { protected: ["PAYMENTS_*", "00:05:01"] } },
    prepare: ({ settings }) => Object.assign(settings.arrays[1], { policy: { approvals: { high: 1 } } }),
  });
  for (const [command, risk] of [
    ["qos set 1280-1289 upper-iops=500 array=lab", /protected `web_02`.*0 of 1 approval/],
    ["qos set 1282-1291 upper-iops=500 array=a", /^(?!.*High risk).*0 of 1 approval/s],
    ["qos set 1282-1292 upper-iops=500 array=a", /High risk:\* it touches 11 objects · 0 of 2/],
    ["spm set payments_log host=db01 iops=5 array=a", /protected `payments_log`/],
    ["qos-group set 1 upper-iops=500 array=a", /Affects 2 volumes.*`web_01`.*protected `web_02`/s],
    ["mp assign 1 volume=1050 array=a", /cache or processors/],
  ]) {
    expect(textOf(await world.alice.request(command))).toMatch(risk);
  }
});

test("a quorum is different people, each still entitled when the last approves", async () => {
  const world = await startWorld();
  const card = await world.alice.request("mp assign 1 volume=1050");
  await world.dan.press(card, "Approve");
  await until(() => textOf(card).includes("1 of 2 approvals"));
  expect(await world.dan.pressAndRead(card, "Approve")).toContain("2 different people");
  world.slack.workspace.groups.set("S0STORAGE", []);
  await world.bob.press(card, "Approve");
  await until(() => textOf(card).includes("1 of 2 approvals · Approved by <@U0BOB> ·"));
  expect(world.writes()).toEqual([]);
  await world.carol.press(card, "Approve");
  expect(await world.ends(card, "applied")).toMatch(/<@U0ALICE>.*approved by <@U0BOB>, <@U0CAROL>/s);
});

test("a change to a QoS group goes stale when its members change", async () => {
  const world = await startWorld({ arrays: { a: { model: "B28" } } });
  const card = await world.alice.request("qos-group set 1 upper-iops=500");
  world.array.state.qosGroups.get(1).volumeIds.push(1024);
  expect(await world.ends(await world.approve(card), "stale")).toContain("payments_db");
});

test("approvers are mentioned once and reminded once, and then the request expires", async () => {
  const world = await startWorld();
  const card = await world.alice.request(LIMIT);
  expect(textOf(card)).toContain("Needs approval from <@U0BOB>, <!subteam^S0STORAGE>.");
  expect(textOf(await world.alice.request(LIMIT))).toContain("Also open on the same object: CR-1");
  world.jump(3 * HOUR + 40 * MINUTE);
  await until(() => world.thread(card).includes("still waits"));
  world.jump(HOUR);
  const thread = await world.ends(card, "expired");
  expect(thread.match(/<@U0BOB>/g)).toHaveLength(1);
  expect(thread).toContain("<@U0ALICE>");
});

test("at= is read in the requester's zone, and the change waits for it", async () => {
  const world = await startWorld({ now: "2027-07-01T12:00:00Z" });
  const card = await world.bob.request(`${LIMIT} at=9:30`);
  expect(textOf(card)).toContain(`Runs ${epoch("2027-07-01T13:30:00Z")}`);
  await world.dan.press(card, "Approve");
  await until(() => stateOf(card) === "approved");
  await world.change("qos set batch_02 upper-iops=500 at=+1s");
  expect([stateOf(card), await world.erin.ask("requests scheduled")]).toEqual([
    "approved",
    expect.stringContaining("CR-1"),
  ]);
  world.jump(91 * MINUTE);
  await world.ends(card, "applied");
});

test("a change that missed its time by more than the grace expires, and says why", async () => {
  const world = await startWorld();
  const card = await world.approve(await world.alice.request(`${LIMIT} at=+1h`));
  await until(() => stateOf(card) === "approved");
  world.jump(HOUR + 16 * MINUTE);
  expect(await world.ends(card, "expired")).toContain("missed its time");
  expect(world.writes()).toEqual([]);
});

test("a change that needs a window waits for it, across midnight, and expires if it misses it", async () => {
  const world = await startWorld({ now: "2027-01-10T12:00:00Z", config: { policy: NIGHTS } });
  expect(await world.alice.ask(`${LIMIT} at=15:00 reason=x`)).toContain(
    `The next window runs from ${epoch("2027-01-10T22:00:00Z")}`,
  );
  const card = await world.approve(await world.alice.request(LIMIT));
  await until(() => stateOf(card) === "approved");
  expect(textOf(card)).toContain(`to ${epoch("2027-01-11T02:00:00Z")}`);
  world.jump(13 * HOUR);
  await world.ends(card, "applied");
  world.jump(2 * HOUR);
  const late = await world.approve(await world.alice.request("qos clear batch_01"));
  await until(() => stateOf(late) === "approved");
  world.jump(24 * HOUR);
  expect(await world.ends(late, "expired")).toContain("missed its maintenance window");
});

test("bad times and undos are refused, and create nothing", async () => {
  const world = await startWorld({ now: "2027-03-27T12:00:00Z" });
  await world.alice.request(LIMIT);
  for (const [command, answer] of [
    [`${LIMIT} at=2027-03-26T10:00`, /in the past/],
    [`${LIMIT} at=01:30`, /does not exist in Europe\/London/],
    [`${LIMIT} at=2027-10-31 01:30`, /exists twice.*01:30\+01:00.*01:30\+00:00/],
    [`${LIMIT} at=2027-02-30T10:00`, /not a time/],
    [`${LIMIT} for=0s`, /from 1s to 365d/],
    ["clpr create X size=4GB for=1h", /never revert them on a timer/],
    ["qos set nothing_* upper-iops=500", /No label .* matches `nothing_\*`/],
    ["undo CR-1", /pending, not applied/],
    ["undo CR-7", /no request CR-7/],
  ]) {
    expect([command, await world.alice.ask(`${command} reason=x`)]).toEqual([command, expect.stringMatching(answer)]);
  }
  expect(world.cards()).toHaveLength(1);
});

test("a freeze is announced, holds approved changes, and lets them go when it is lifted or runs out", async () => {
  const world = await startWorld();
  expect(await world.bob.ask("freeze")).toContain("need the admin role");
  expect(await world.carol.ask("unfreeze")).toContain("no freeze");
  for (const [index, thaw] of [() => world.carol.ask("unfreeze"), () => world.jump(HOUR)].entries()) {
    await world.carol.ask('freeze for=1h reason="firmware"');
    const card = await world.approve(await world.alice.request(`qos set batch_01 upper-iops=${500 + index}`));
    await until(() => textOf(card).includes("Held by a freeze"));
    expect(textOf(card)).toContain("was requested during a freeze on all arrays, which was set to end <!date");
    expect([stateOf(card), labelsOf(card), world.writes().length]).toEqual(["approved", ["Cancel"], index]);
    await thaw();
    await world.ends(card, "applied");
  }
  await until(() => /frozen.*firmware.*is lifted.*frozen.*has ended/s.test(world.feed().join()));
});

test("a freeze also stops a change that is still waiting for the array's lock", async () => {
  const world = await startWorld();
  world.array.state.lockedWith = "KART30008-E";
  const card = await world.approve(await world.alice.request(LIMIT));
  await until(() => world.thread(card).includes("holds the array's lock"));
  await world.carol.ask("freeze");
  await until(() => textOf(card).includes("Held by a freeze"));
  world.array.state.lockedWith = undefined;
  await world.carol.ask("unfreeze");
  await world.ends(card, "applied");
});

test("App Home shows what waits for me, my requests, what is scheduled, what will revert, and the freeze", async () => {
  const world = await startWorld();
  await world.change(`${LIMIT} for=2h`);
  await world.approve(await world.alice.request("qos set batch_02 upper-iops=500 at=+1h"));
  const waiting = await world.alice.request("qos set batch_03 upper-iops=500");
  await world.bob.request("qos set batch_04 upper-iops=500");
  await world.carol.ask("freeze");
  const home = () => world.slack.workspace.homes.get("U0BOB");
  await world.bob.openHome();
  expect(textOf(await until(home))).toMatch(
    /frozen.*Waiting for you\n\S+ \*CR-3.*Your requests\n\S+ \*CR-4.*Scheduled\n\S+ \*CR-2.*Temporary changes in force\n\S+ \*CR-1/s,
  );
  await world.bob.press(home(), "Approve");
  await until(() => stateOf(waiting) === "approved" && textOf(home()).includes("Waiting for you\nNothing."));
  await world.gus.openHome();
  expect(textOf(await until(() => world.slack.workspace.homes.get("U0GUS")))).not.toContain("CR-");
});

test("a policy that has become stricter counts for a pending request", async () => {
  const world = await startWorld();
  const card = await world.alice.request("qos set batch_01 upper-iops=2000");
  await world.service.stop();
  await world.start("all", { policy: { protected: ["batch_*"] } });
  await world.bob.press(card, "Approve");
  await until(() => textOf(card).includes("1 of 2 approvals"));
  expect([textOf(card), world.writes()]).toEqual([expect.stringContaining("High risk"), []]);
});

test("the thread tells when an approval comes after the card's window", async () => {
  const policy = { windowFor: ["low"], windows: [{ from: "11:00", to: "13:00", timeZone: "UTC" }] };
  const world = await startWorld({ now: "2027-01-10T12:50:00Z", config: { policy } });
  const card = await world.alice.request("qos set batch_01 upper-iops=2000");
  world.jump(1_800_000);
  await world.approve(card);
  await until(() => world.thread(card).includes("next maintenance window"));
  expect(world.thread(card)).toContain("2027-01-11T11:00:00Z");
});

test("the trail names every object of a request that never ran, and a freeze says what it replaces", async () => {
  const world = await startWorld();
  await world.alice.request("qos set web_* upper-iops=500");
  expect(await world.erin.ask("audit search=web_16")).toContain("CR-1");
  await world.carol.ask("freeze");
  expect(await world.carol.ask("freeze for=10m")).toContain("replaces the earlier freeze");
  expect(await world.erin.ask("audit array=prod-1 search=<@U0CAROL|carol>")).toContain("frozen");
});
