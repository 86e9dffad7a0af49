import { expect, test } from "vitest";
import { kindNamed } from "../../src/changes/kinds/index.js";
import { DAY, HOUR } from "../../src/common/time.js";
import { requestChange } from "../../src/use-cases/commands/request-change.js";
import { followUp } from "../../src/use-cases/requests/follow-up.js";
import { submit } from "../../src/use-cases/requests/submit.js";
import { servicesOf } from "../support/services.js";
import { startWorld } from "../support/world.js";

const alice = { id: "U0ALICE", role: "requester", timeZone: "UTC" };
const days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const nightly = { type: "recurring", recurrence: { days, from: 1320, to: 360, timeZone: "UTC" } };
const forAnHour = { type: "temporary", forMs: HOUR };

test("the use cases refuse every senseless change without Slack", async () => {
  const world = await startWorld({ config: { policy: { emergency: { who: ["U0ALICE"], approvals: 0 } } } });
  const services = servicesOf(world, alice);
  const refusalOf = (making) => making.then(({ id }) => `${id} was made`).catch(({ message }) => message);

  const limit = { volumes: "batch_01", "upper-iops": "500" };
  const blade = { blade: "1", volume: "batch_01" };
  const during = "daily 22:00-06:00";
  for (const [name, texts, refusal] of [
    ["qos set", { ...limit, during, emergency: "yes" }, "can't be an emergency"],
    ["qos set", { ...limit, during, for: "1h", emergency: "yes" }, "leave out `for=`"],
    ["qos set", { ...limit, during, victim: "payments_db" }, "can't name a victim"],
    ["qos set", { ...limit, during, at: "+1h" }, "leave out `at=`"],
    ["qos set", { ...limit, during: "mon-sun" }, "would never end"],
    ["qos set", { ...limit, until: "fri" }, "the last day of `during=`"],
    ["qos set", { ...limit, zone: "UTC" }, "the time zone of `during=`"],
    ["qos set", { ...limit, victim: "payments_db" }, "Only a temporary change can name a victim"],
    ["qos set", { ...limit, for: "1h", "auto-lift": "off" }, "needs `victim=`"],
    ["qos set", { ...limit, emergency: "yes" }, "must be temporary"],
    ["qos set", { ...limit, for: "366d" }, "not a valid duration"],
    ["qos set", { ...limit, ticket: "x".repeat(101) }, "more than 100 characters"],
    ["qos set", { volumes: "batch_01" }, "Give one of"],
    ["mp assign", { ...blade, for: "1h" }, "can't be temporary"],
    ["mp assign", { ...blade, during }, "can't recur"],
    ["mp assign", { ...blade, emergency: "yes" }, "can be an emergency"],
    ["tiers update", { for: "1h" }, "has no option `for=`"],
    ["qos import", { file: "a.csv", table: "id,upper-iops\n1050,500" }, "not both"],
    ["qos import", { table: "id,upper-iops\n1050,lots" }, "because of 1 row"],
    ["freeze", {}, "I have no command"],
  ])
    expect(await refusalOf(requestChange(services, alice, { name, texts: { ...texts, reason: "x" } }))).toContain(
      refusal,
    );

  const qos = kindNamed("qos");
  const targets = (context) => qos.commands[0].targets({ volumes: [{ id: 1050 }], "upper-iops": 500 }, context);
  const change = { kind: qos, reason: "x", command: "", lifetime: forAnHour, targets };
  const always = { ...nightly, recurrence: { ...nightly.recurrence, from: 0, to: 1440 } };
  await world.change("qos set batch_02 upper-iops=500 for=1h");
  for (const [details, refusal] of [
    [{ lifetime: always }, "would never end"],
    [{ lifetime: nightly, at: { inMs: HOUR } }, "leave out `at=`"],
    [{ kind: kindNamed("clpr") }, "can't be temporary"],
    [{ kind: kindNamed("mp-blade"), lifetime: nightly }, "can't recur"],
    ...[0, -1, Number.NaN, 366 * DAY].map((forMs) => [{ lifetime: { ...forAnHour, forMs } }, "from 1s to 365d"]),
    [{ reason: " " }, "Say why"],
    [{ reason: "x".repeat(2001) }, "Shorten it"],
    [{ intent: "measure", lifetime: { type: "permanent" } }, "can't be permanent"],
    [{ intent: "tiers-update" }, "can't be temporary"],
    [{ ...(await followUp(services, "keep", "CR-1")), lifetime: nightly }, "can't be recurring"],
    [{ ...(await followUp(services, "extend", "CR-1")), lifetime: { type: "permanent" } }, "can't be permanent"],
  ])
    expect(await refusalOf(submit(services, alice, { ...change, ...details }))).toContain(refusal);
  expect(await refusalOf(submit(services, { ...alice, role: "viewer" }, change))).toContain("the requester role");

  const recurring = await submit(services, alice, {
    ...change,
    lifetime: { ...nightly, forMs: HOUR, emergency: true },
  });
  expect([recurring.quorum, recurring.emergency]).toEqual([1, undefined]);
});
