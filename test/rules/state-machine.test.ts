import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../src/common/errors.js";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { policyFor, policySchema } from "../../src/config/policy.js";
import { approve, cancel, reject } from "../../src/workflow/approval/decisions.js";
import { propose } from "../../src/workflow/approval/proposal.js";
import { withoutRevert, withRevert } from "../../src/workflow/request/request.js";
import { proposeRevert } from "../../src/workflow/start/automatic-requests.js";
import { mayStart } from "../../src/workflow/start/gates.js";
import { applyTimers, revertIsDue } from "../../src/workflow/start/timers.js";

const keys = {
  protected: [1],
  windowFor: ["high"],
  windows: [{ from: "22:00", to: "02:00", timeZone: "UTC" }],
  expireAfter: "30h",
};
const policy = policyFor({ policy: policySchema.parse(keys), arrays: [] }, "a");
const START = Date.parse("2027-01-10T20:00Z");
const who = fc.constantFrom("ann", "ben", "cal", "dee", "eve");

const move = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.record({
      type: fc.constant("ask"),
      who,
      volume: fc.nat(1),
      inMs: fc.constantFrom(undefined, undefined, HOUR, 3 * HOUR),
    }),
  },
  { weight: 8, arbitrary: fc.record({ type: fc.constant("approve"), who, place: fc.nat() }) },
  fc.record({ type: fc.constantFrom("cancel", "reject", "demote"), who, place: fc.nat() }),
  fc.record({ type: fc.constant("freeze"), forMs: fc.constantFrom(undefined, HOUR) }),
  fc.record({ type: fc.constant("unfreeze") }),
  {
    weight: 3,
    arbitrary: fc.record({ type: fc.constant("jump"), ms: fc.constantFrom(MINUTE, 59 * MINUTE, HOUR, 5 * HOUR) }),
  },
);

test("nothing runs without its quorum, and only a timed revert starts in a freeze or outside its window", () => {
  const seen = { low: 0, high: 0, revertsAgainstTheCalendar: 0 };
  fc.assert(
    fc.property(fc.array(move, { minLength: 30, maxLength: 80 }), (moves) => {
      const roles = { ann: "requester", ben: "approver", cal: "approver", dee: "admin", eve: "approver" };
      const person = (id) => ({ id, role: roles[id], timeZone: "UTC" });
      const isApprover = (id) => roles[id] === "approver" || roles[id] === "admin";
      // The test keeps its own record of who clicked and who was entitled, and does not trust the request's.
      const [requests, clicks, backers] = [[], new Map(), new Map()];
      let [now, freezes] = [START, []];

      const play = ({ type, who, place, volume, inMs, forMs, ms }) => {
        const index = place % requests.length;
        const request = requests[index];
        if (type === "jump") now += ms;
        else if (type === "freeze") freezes = [{ by: "dee", until: forMs && now + forMs }];
        else if (type === "unfreeze") freezes = [];
        else if (type === "demote") roles[who] = "requester";
        else if (type === "ask") {
          const subject = { key: "v", name: "v", ref: {}, volumes: [{ id: volume, label: "" }] };
          const plan = {
            kind: "qos",
            warnings: [],
            items: [{ subject, goal: {}, before: {}, after: { priority: 1 } }],
          };
          const proposal = {
            array: "a",
            requester: who,
            reason: "",
            command: "",
            plan,
            at: inMs && now + inMs,
            lifetime: { type: "temporary", forMs: HOUR },
          };
          requests.push(propose(`CR-${requests.length}`, proposal, policy, now).request);
        } else if (request && type === "approve") {
          const earlier = request.approvals.map(({ by }) => person(by));
          requests[index] = approve(
            request,
            { person: person(who), planId: request.planId, earlier },
            policy,
            now,
          ).request;
          clicks.set(index, [...(clicks.get(index) ?? []), who]);
          backers.set(index, new Set(clicks.get(index).filter((id) => isApprover(id) && id !== request.requester)));
        } else if (request)
          requests[index] = (type === "cancel" ? cancel : reject)(request, person(who), undefined, now).request;
      };

      for (const each of moves) {
        try {
          play(each);
        } catch (error) {
          if (!(error instanceof Refusal)) throw error;
        }
        const frozen = freezes.some(({ until }) => !until || now < until);
        const inWindow = [22, 23, 0, 1].includes(new Date(now).getUTCHours());
        for (const index of requests.keys()) {
          const request = applyTimers(requests[index], { now, freezes })?.request ?? requests[index];
          requests[index] = request;
          if (revertIsDue(request, now)) {
            requests[index] = withoutRevert(request, "Reverted.");
            requests.push(proposeRevert(`CR-${requests.length}`, request, now).request);
          }
          if (request.state !== "approved") continue;
          if (request.origin) expect(mayStart(request, { now, freezes })).toBe(true);
          else if (!mayStart(request, { now, freezes })) continue;
          requests[index] = {
            ...(request.origin ? request : withRevert(request, { at: now + HOUR })),
            state: "applied",
          };
          if (request.origin) {
            if (frozen) seen.revertsAgainstTheCalendar++;
            continue;
          }
          const isHigh = request.plan.items[0].subject.volumes[0].id === 1;
          seen[isHigh ? "high" : "low"]++;
          expect(backers.get(index).size).toBeGreaterThanOrEqual(isHigh ? 2 : 1);
          expect([frozen, isHigh && !inWindow]).toEqual([false, false]);
          if (request.schedule.at)
            expect(now - request.schedule.at).toSatisfy((late) => late >= 0 && late < 15 * MINUTE);
        }
      }
    }),
    { seed: 4, numRuns: 200 },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(10);
});
