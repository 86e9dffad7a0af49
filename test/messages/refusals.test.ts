import { expect, test } from "vitest";
import { Refusal } from "../../src/common/errors.js";
import { HOUR } from "../../src/common/time.js";
import { policyFor, policySchema } from "../../src/config/policy.js";
import { approve, cancel, reject } from "../../src/workflow/approval/decisions.js";
import { propose, replan } from "../../src/workflow/approval/proposal.js";
import { close, recheck } from "../../src/workflow/recovery/needs-attention.js";
import { pause, release } from "../../src/workflow/recovery/pause-after-restore.js";
import { idWasReused } from "../../src/workflow/request/identity.js";
import { parseRequestId } from "../../src/workflow/request/request.js";
import { proposeRevert } from "../../src/workflow/start/automatic-requests.js";
import { parseWhen, resolveWhen } from "../../src/workflow/time/calendar.js";
import { parseSince } from "../../src/workflow/time/parse-since.js";
import { startWorld } from "../support/world.js";
import { Transcript } from "./render.js";

const NOW = Date.parse("2027-01-10T12:00Z");
const ZONE = "Europe/London";
const [viewer, requester, colleague, approver, admin] = ["viewer", "requester", "requester", "approver", "admin"].map(
  (role, index) => ({ id: `U${index}`, role, timeZone: "UTC" }),
);
const policyWith = (keys) => policyFor({ policy: policySchema.parse(keys), arrays: [] }, "a");
const policy = policyWith({});
const nightly = policyWith({ windowFor: ["low"], windows: [{ from: "22:00", to: "02:00", timeZone: "UTC" }] });
const subject = { key: "v", name: "v", ref: {}, volumes: [] };
const plan = { kind: "qos", warnings: [], items: [{ subject, goal: {}, before: {}, after: { priority: 1 } }] };
const lifetime = { type: "permanent" };

function proposed(details, rules = policy) {
  const proposal = { array: "a", requester: requester.id, reason: "", command: "", plan, lifetime, ...details };
  return propose("CR-2", proposal, rules, NOW).request;
}

function refusalOf(attempt) {
  try {
    attempt();
  } catch (error) {
    if (error instanceof Refusal) return error.message;
    throw error;
  }
  throw new Error(`This was not refused: ${attempt}`);
}

test("refusals of decisions and times read as stored", async () => {
  const pending = proposed();
  const inState = (state, more) => ({ ...pending, state, ...more });
  const approving = (request, person, { planId = pending.planId, now = NOW } = {}) =>
    approve(request, { person, planId, earlier: [approver] }, policy, now);
  const cancelling = (request, person = requester) => cancel(request, person, undefined, NOW);
  const replanning = (request, person, rules = policy) =>
    replan(request, person, { plan, lifetime }, rules, NOW, "UTC");
  const paused = pause(inState("approved"), NOW).request;
  const unread = { verdict: "unknown", changed: [], text: "The array does not answer." };
  const at = (text) => () => resolveWhen(parseWhen(text), ZONE, NOW);

  const attempts = {
    "Approve, by a viewer": () => approving(pending, viewer),
    "Approve, by the requester": () => approving(pending, { ...requester, role: "approver" }),
    "Confirm, by someone else": () =>
      approve(
        { ...pending, quorum: 0 },
        { person: approver, planId: pending.planId, earlier: [] },
        { ...policy, approvals: { low: 0, high: 2 } },
        NOW,
      ),
    "Approve, twice": () => approving(approving({ ...pending, quorum: 2 }, approver).request, approver),
    "Approve, too late": () => approving(pending, approver, { now: pending.expiresAt }),
    "Approve, on the card of an earlier plan": () => approving(pending, approver, { planId: "earlier" }),
    "Approve, once cancelled": () => approving(inState("cancelled"), approver),
    "Reject, once running": () => reject(inState("running"), approver, undefined, NOW),
    "Cancel, by someone else": () => cancelling(pending, colleague),
    "Cancel, once applied": () => cancelling(inState("applied")),
    "Cancel, twice while running": () => cancelling(cancelling(inState("running")).request),
    "Cancel a timed revert": () => cancelling(proposeRevert("CR-3", pending, NOW).request),
    "Cancel, while paused": () => cancelling(paused),
    "Release, when not paused": () => release(pending, admin, unread, undefined, NOW),
    "Release, when the array can't be read": () => release(paused, admin, unread, undefined, NOW),
    "Check again, once closed": () => recheck(close(inState("needs_attention"), admin).request, admin),
    "Plan again, by someone else": () => replanning(inState("stale"), colleague),
    "Plan again, when not stale": () => replanning(pending, requester),
    "Plan again, when no window covers its time": () =>
      replanning(inState("stale", { schedule: { at: NOW - HOUR } }), requester, nightly),
    "A time outside the maintenance window": () => proposed({ at: NOW + HOUR }, nightly),
    "A follow-up whose window opens after the revert": () =>
      proposed({ origin: { type: "keep", of: "CR-1", deadline: NOW + HOUR } }, nightly),
    "Not a request id": () => parseRequestId("twelve"),
    ...Object.fromEntries(
      ["soon", "saturday", "sat midnight", "22:00 CST", "2026-01-01 22:00", "2029-01-01 22:00"]
        .concat("2027-03-28 01:30", "2027-10-31 01:30")
        .map((text) => [`at=${text}`, at(text)]),
    ),
    "since=lately": () => parseSince("lately", ZONE, NOW),
    "since=tomorrow": () => parseSince("tomorrow", ZONE, NOW),
  };
  const transcript = new Transcript();
  for (const [heading, attempt] of Object.entries(attempts)) transcript.add(heading, refusalOf(attempt));
  transcript.add("A button of an earlier request with the same id", idWasReused("CR-2").message);
  await expect(String(transcript)).toMatchFileSnapshot("refusals.txt");
});

test("refusals of follow-ups and freezes read as stored", async () => {
  const world = await startWorld({ config: { limits: { openRequestsPerPerson: 1 } } });
  const transcript = new Transcript();
  const type = async (person, command, when = "") =>
    transcript.add(`/vsp ${command}${when}`, await person.read(command));
  await world.change("qos set batch_02 upper-iops=3000");
  await type(world.alice, "qos set batch_02 upper-iops=3000 reason=x", ", when it is set already");
  await type(world.alice, "keep CR-1 reason=x", ", when it is permanent");
  await type(world.alice, "restore 1 reason=x");
  await world.alice.request("undo CR-1");
  await type(world.alice, "undo CR-1 reason=x", ", a second time");
  await type(world.bob, "undo CR-2 reason=x", ", when it is pending");
  await type(world.alice, "qos set batch_01 upper-iops=3000 reason=x", ", with too many open requests");
  await type(world.carol, "unfreeze", ", with no freeze");
  await world.carol.read("freeze");
  await type(world.carol, "unfreeze array=prod-1", ", when all arrays are frozen");
  await expect(String(transcript)).toMatchFileSnapshot("refusals-follow-ups.txt");
});
