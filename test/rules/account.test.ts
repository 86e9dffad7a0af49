import { describe, expect, test } from "vitest";
import { kindNamed } from "../../src/changes/kinds/index.js";
import { MAX_IOPS } from "../../src/changes/kinds/qos/attributes.js";
import { HOUR } from "../../src/common/time.js";
import { conflictBeneath, holderOf, permanentSettings } from "../../src/workflow/account/account.js";
import {
  afterDrop,
  afterOutsideChange,
  afterRequest,
  permanentFromHistory,
  rebased,
} from "../../src/workflow/account/apply.js";
import { forecast, upcoming } from "../../src/workflow/account/forecast.js";
import { lifeOf } from "../../src/workflow/account/life.js";
import { withMembersToCome } from "../../src/workflow/account/members.js";
import { planEnd } from "../../src/workflow/account/plan-end.js";
import { releaseEffect, unrecordedPeriodOn } from "../../src/workflow/recovery/pause-after-restore.js";
import { planPeriodItem } from "../../src/workflow/recurring/period-plan.js";

const MIDNIGHT = Date.parse("2027-01-11T00:00:00Z");
const at = (hour) => MIDNIGHT + hour * HOUR;
const OFFICE_HOURS = { days: ["mon", "tue", "wed", "thu", "fri"], from: 8 * 60, to: 18 * 60, timeZone: "UTC" };
const iops = (value) => ({ "upper-iops": value });
const volume = (id) => ({ id, label: `v${id}`, blocks: 1 });
const VOLUME = { key: "volume:1", name: "v1", ref: { ldevId: 1 }, volumes: [volume(1)] };
const groupOf = (...ids) => ({ key: "qos-group:1", name: "QoS group 1", ref: { id: 1 }, volumes: ids.map(volume) });

/** One object, on which requests are applied as the executor would. They are numbered in order. */
function objectWith(settings, kindName = "qos", subject = VOLUME) {
  const kind = kindNamed(kindName);
  const requests = [];
  const object = {
    requests,
    subject,
    account: { kind, key: subject.key, settings, overrides: {}, permanent: { setBy: {} }, temporary: [], open: [] },
    plan(goal, fields = {}, before = object.account.settings) {
      const item = { subject: object.subject, goal, before, after: kind.applyGoal(before, goal) };
      const base = { id: `CR-${requests.length + 1}`, type: "change", state: "applied", quorum: 1, createdAt: at(0) };
      requests.push({ ...base, approvals: [], schedule: {}, recovery: {}, plan: { items: [item] }, ...fields });
      return requests.at(-1);
    },
    apply(request, item = request.plan.items[0]) {
      const next = afterRequest(object.account, request, item);
      object.account = { ...next, temporary: [...next.temporary, ...(request.temporary ? [request] : [])] };
      return request;
    },
    permanent: (goal) => object.apply(object.plan(goal)),
    temporary: (goal, until = 12, fields = {}) =>
      object.apply(object.plan(goal, { temporary: { forMs: HOUR, revert: { at: at(until) } }, ...fields })),
    open(request) {
      object.account = { ...object.account, open: [...object.account.open, request] };
      return request;
    },
    series(goal, state = "approved") {
      const fields = { type: "series", state, recurring: { recurrence: OFFICE_HOURS, protectedIds: [] } };
      return object.open(object.plan(goal, fields, permanentSettings(object.account)));
    },
    /** Starts Monday's period. Gives what was planned for it, with its request. */
    period(series) {
      const [id, period] = [`CR-${requests.length + 1}`, { from: at(8), until: at(18) }];
      const reading = { subject: object.subject, settings: object.account.settings };
      const approved = { approved: series.plan.items[0], reading, newlyProtectedIn: () => [] };
      const planned = planPeriodItem(object.account, approved, id, period);
      const fields = { type: "period", period, temporary: { forMs: 0, revert: { at: period.until } } };
      const request = planned.item && object.apply(object.plan({}, { ...fields, plan: { items: [planned.item] } }));
      return { ...planned, ...request };
    },
    end({ id }) {
      const planned = planEnd(object.account, id, subject, { subject, settings: object.account.settings });
      if (!planned.problem) object.apply({ id: "revert", origin: { type: "revert", of: id } }, planned.item);
      return planned;
    },
    life: (request) => lifeOf(request, new Map([[subject.key, object.account]])),
    now: () => object.account.settings,
  };
  return object;
}

test("the example of the architecture page", () => {
  const batch = objectWith({});
  const standing = batch.permanent(iops(20_000));
  const series = batch.series(iops(5000));
  const incident = batch.temporary(iops(1000), 9);
  expect(holderOf(batch.account, "upper-iops")).toEqual({
    value: 1000,
    request: "CR-3",
    isTemporary: true,
    until: at(9),
  });
  expect(
    upcoming(batch.account, at(7), at(20)).map((step) => [step.at, step.type, step.request, step.account.settings]),
  ).toEqual([
    [at(8), "start", series.id, iops(1000)],
    [at(9), "end", incident.id, iops(5000)],
    [at(18), "end", series.id, iops(20_000)],
  ]);
  const period = batch.period(series);
  expect([standing, incident, period].map(batch.life)).toEqual([
    { type: "covered", by: ["CR-3"] },
    { type: "in_force", by: [] },
    { type: "covered", by: ["CR-3"] },
  ]);
  expect(batch.end(incident).item).toMatchObject({ after: iops(5000), uncovered: { "upper-iops": period.id } });
  expect(batch.end(period).item).toMatchObject({ after: iops(20_000), uncovered: { "upper-iops": standing.id } });
  expect(batch.life(standing)).toEqual({ type: "in_force", by: [] });
});

test.each([
  ["an emergency", { emergency: {}, quorum: 2 }, iops(9000)],
  ["a request with fewer approvals", { quorum: 1 }, iops(9000)],
  ["a request with as many approvals", { quorum: 2 }, {}],
])("after %s that repeats a temporary value has ended", (_name, fields, expected) => {
  const batch = objectWith({});
  batch.temporary(iops(9000), 100, { quorum: 2 });
  batch.end(batch.temporary(iops(9000), 1, fields));
  expect(batch.now()).toEqual(expected);
});

test.each([
  [1, {}],
  [0, iops(9000)],
])("an edit with %i approvals takes the place of a change with one only if that is enough", (quorum, expected) => {
  const batch = objectWith({});
  const first = batch.temporary(iops(9000));
  batch.end(batch.temporary(iops(500), 12, { quorum, origin: { type: "edit", of: first.id } }));
  expect(batch.now()).toEqual(expected);
});

describe("a period", () => {
  test("does not turn off what its card did not show", () => {
    const batch = objectWith(iops(5000));
    const series = batch.series({ "upper-iops": null, "lower-iops": null });
    batch.permanent({ "lower-iops": 1000 });
    batch.period(series);
    expect(batch.now()).toEqual({ "lower-iops": 1000 });
  });

  test("leaves out a group that has gained a member, or is about to", () => {
    const group = objectWith({ exists: "yes", "member:1": "in" }, "qos-group", groupOf(1));
    const series = group.series({ exists: "yes", ...iops(100) });
    group.subject = groupOf(1, 2);
    group.series({ "member:2": "in" });
    group.subject = groupOf(1);
    expect(group.period(series)).toMatchObject({ leftOut: [expect.stringMatching(/did not show \(`v2`/)] });
    expect(group.now()).not.toHaveProperty("upper-iops");
  });

  test("is left out if it would keep a permanent value from coming back", () => {
    const batch = objectWith({});
    const series = batch.series({ "lower-iops": 1000 });
    batch.permanent(iops(500));
    batch.temporary(iops(5000));
    expect(batch.period(series).leftOut).toEqual([expect.stringContaining("must stay below")]);
  });
});

describe("an uncovered value", () => {
  test("that the array no longer allows is dropped, and the next one comes back", () => {
    const batch = objectWith(iops(20_000));
    const series = batch.series(iops(500));
    const emergency = batch.temporary(iops(5000));
    const period = batch.period(series);
    batch.permanent({ "lower-iops": 1000 });
    expect(conflictBeneath(batch.account)).toBeUndefined();
    expect(batch.end(emergency).notes).toEqual([expect.stringContaining(`The value of ${period.id} was waiting`)]);
    expect([batch.now(), batch.account.overrides]).toEqual([{ ...iops(20_000), "lower-iops": 1000 }, {}]);
  });

  test("that is permanent is protected from a change that would rule it out", () => {
    const batch = objectWith(iops(500));
    batch.temporary(iops(5000));
    batch.permanent({ "lower-iops": 1000 });
    expect(conflictBeneath(batch.account)).toContain("`lower-iops` (1,000) must stay below `upper-iops` (500)");
  });

  test("that turns a limit off does not lose its alert time", () => {
    const original = { ...iops(5000), "upper-alert": 30 };
    const batch = objectWith(original);
    const series = batch.series(iops(null));
    const incident = batch.temporary(iops(1000));
    const period = batch.period(series);
    batch.end(incident);
    expect(batch.now()).toEqual({});
    batch.end(period);
    expect(batch.now()).toEqual(original);
  });

  test("that is an alert time moves its end with its limit", () => {
    const original = { ...iops(5000), "upper-alert": 30 };
    const batch = objectWith(original);
    batch.temporary(iops(null), 10);
    batch.end(batch.temporary(iops(null), 5));
    expect(batch.now()).toEqual(original);
  });

  test("that is an alert time does not keep a replaced change in force", () => {
    const batch = objectWith({ ...iops(5000), "upper-alert": 30 });
    batch.temporary(iops(null), 10);
    const repeated = batch.temporary(iops(null), 5);
    batch.permanent(iops(60_000));
    expect(batch.life(repeated).type).toBe("partly_in_force");
  });

  test("that is an alert time waits for its limit", () => {
    const original = { ...iops(5000), "upper-alert": 30 };
    const batch = objectWith(original);
    const [quiet, unlimited] = [batch.temporary({ "upper-alert": null }), batch.temporary(iops(null))];
    expect(batch.end(quiet).problem).toBeUndefined();
    batch.end(unlimited);
    expect(batch.now()).toEqual(original);
  });
});

describe("a measuring limit", () => {
  const measure = (object) => object.temporary(iops(MAX_IOPS), 20, { intent: "measure" });

  test("gives way to a period, and comes back after it", () => {
    const batch = objectWith({});
    const series = batch.series(iops(5000));
    const measuring = measure(batch);
    const period = batch.period(series);
    expect([batch.now(), batch.life(measuring)]).toEqual([iops(5000), { type: "covered", by: [period.id] }]);
    batch.end(period);
    expect(batch.now()).toEqual(iops(MAX_IOPS));
  });

  test("gives way to a permanent limit that comes back", () => {
    const batch = objectWith(iops(5000));
    const cleared = batch.temporary(iops(null));
    const measuring = measure(batch);
    batch.end(cleared);
    expect(batch.now()).toEqual(iops(5000));
    batch.end(measuring);
    expect([batch.now(), batch.account.overrides]).toEqual([iops(5000), {}]);
  });

  test("does not make a waiting request stale, as a real limit does", () => {
    const batch = objectWith({});
    const request = batch.plan(iops(5000));
    const from = (live) => rebased(batch.account.kind, request, request.plan.items[0], live);
    expect([from(iops(MAX_IOPS))?.after, from(iops(9000))]).toEqual([iops(5000), undefined]);
  });

  test("is not confused with the same value that somebody typed", () => {
    const batch = objectWith(iops(5000));
    const typed = batch.temporary(iops(MAX_IOPS));
    expect(batch.life(typed).type).toBe("in_force");
  });
});

test("a life follows outside changes, and later changes to some of its settings", () => {
  const batch = objectWith({});
  const first = batch.permanent({ ...iops(5000), "upper-rate": 50 });
  const second = batch.permanent({ "upper-rate": 80 });
  const incident = batch.temporary({ "upper-rate": 10 });
  expect([first, second].map(batch.life)).toEqual([
    { type: "partly_in_force", by: [second.id] },
    { type: "covered", by: [incident.id] },
  ]);
  batch.account = afterOutsideChange(batch.account, { ...iops(7), "upper-rate": 7 });
  expect([first, second, incident].map((each) => batch.life(each).type)).toEqual(Array(3).fill("overwritten"));
  expect(holderOf(batch.account, "upper-iops")).toEqual({ value: 7, isTemporary: false });
});

test("a change that wrote nothing is no longer in force once its values are replaced", () => {
  const batch = objectWith({});
  const both = { ...iops(5000), priority: 2 };
  const { id } = batch.temporary(both);
  const kept = batch.apply(batch.plan(both, { origin: { type: "keep", of: id } }));
  batch.temporary(iops(100));
  const repeated = batch.permanent(iops(100));
  expect([kept, repeated].map((each) => batch.life(each).type)).toEqual(["partly_in_force", "in_force"]);
  const { id: last } = batch.permanent(iops(200));
  expect(batch.life(repeated)).toEqual({ type: "replaced", by: [last] });
});

test("a group limit that was made permanent by repeating it is judged by the limit alone", () => {
  const group = objectWith({}, "qos-group", groupOf());
  group.permanent({ exists: "yes" });
  group.temporary({ exists: "yes", ...iops(900) });
  const repeated = group.permanent({ exists: "yes", ...iops(900) });
  expect(group.life(repeated).type).toBe("in_force");
  group.account = afterOutsideChange(group.account, { exists: "yes", ...iops(7000) });
  expect(group.life(repeated).type).toBe("overwritten");
});

test("a permanent alert time on a temporary limit is in force until that limit ends", () => {
  const batch = objectWith({});
  const limit = batch.temporary(iops(5000));
  const alert = batch.permanent({ "upper-alert": 10 });
  expect([batch.life(alert).type, permanentSettings(batch.account)]).toEqual(["in_force", {}]);
  batch.end(limit);
  expect([batch.life(alert).type, batch.now()]).toEqual(["replaced", {}]);
});

test("who set a permanent value is the same, whether it was stored or is taken from the requests", () => {
  const batch = objectWith({});
  batch.permanent({ ...iops(5000), "upper-rate": 50 });
  batch.end(batch.temporary(iops(100)));
  batch.permanent({ "upper-rate": null });
  expect(permanentFromHistory(batch.requests).get(VOLUME.key).setBy).toEqual(batch.account.permanent.setBy);
  expect(Object.values(batch.account.permanent.setBy).map(({ request }) => request)).toEqual(["CR-1", "CR-3"]);
});

test("a forecast counts periods, and says what a plan made from it is behind", () => {
  const batch = objectWith(iops(20_000));
  const { id } = batch.series(iops(5000));
  const settingsAt = (hour) => forecast(batch.account, at(hour), at(1)).settings["upper-iops"];
  expect([7, 8, 17, 18, 24 + 9, 5 * 24 + 9].map(settingsAt)).toEqual([20_000, 5000, 5000, 20_000, 5000, 20_000]);
  expect(forecast(batch.account, at(9), at(1)).behind).toEqual([{ id, until: "period", isOn: true }]);
});

test("a group's members include those that come back, and those that join before the change ends", () => {
  const group = objectWith({ exists: "yes", "member:1": "in", "member:2": "in" }, "qos-group", groupOf(1, 2, 3));
  group.temporary({ "member:2": null });
  group.series({ "member:3": "in" }, "pending");
  const until = (hour) => withMembersToCome(group.account, groupOf(1), { from: at(1), until: at(hour) }, at(1)).volumes;
  expect([until(2), until(9)]).toEqual([[1, 2].map(volume), [1, 2, 3].map(volume)]);
});

describe("after a restore", () => {
  test("a period that the backup does not know goes back to the permanent value that it does know", () => {
    const batch = objectWith(iops(20_000));
    const series = batch.series(iops(1000));
    batch.permanent(iops(5000));
    const found = () => unrecordedPeriodOn({ ...batch.account, settings: iops(1000) }, series, series.plan.items[0]);
    expect(found()).toMatchObject({ before: iops(5000), after: iops(1000) });
    batch.permanent(iops(1000));
    expect(found()).toBeUndefined();
  });

  test("such a period is found even if one of its values waits beneath another change", () => {
    const batch = objectWith({});
    const series = batch.series({ ...iops(500), priority: 1 });
    batch.temporary(iops(5000));
    const account = { ...batch.account, settings: { ...iops(5000), priority: 1 } };
    expect(unrecordedPeriodOn(account, series, series.plan.items[0])).toMatchObject({
      before: iops(5000),
      goal: { priority: 1 },
    });
  });

  test("a scheduled change is not taken to have run before its time", () => {
    const request = objectWith({}).plan(iops(500), {
      state: "approved",
      schedule: { startWindow: { from: at(5), until: at(6) } },
    });
    const effectAt = (hour) => releaseEffect(request, { verdict: "after" }, at(hour));
    expect([effectAt(4), effectAt(5)]).toEqual([
      expect.stringMatching(/^It runs /),
      expect.stringMatching(/^It is not run again/),
    ]);
  });

  test("drop keeps a value that is on, and forgets one that only waits", () => {
    const batch = objectWith(iops(20_000));
    const series = batch.series(iops(100));
    const incident = batch.temporary(iops(5000));
    const period = batch.period(series);
    expect(permanentSettings(afterDrop(batch.account, period.id))).toEqual(iops(20_000));
    expect(permanentSettings(afterDrop(batch.account, incident.id))).toEqual(iops(5000));
  });
});
