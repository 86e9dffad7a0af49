// Compares the array, the cards and `status` with a world.

import { ALERT, entriesOf } from "../site.js";
import { allRequests, hasId, rootOf } from "./requests.js";
import { heldValue, permanentValues, stackOf, topOf } from "./stacks.js";
import { exercise, fault } from "./worlds.js";

const OVER = ["Covered", "Overwritten", "Ended", "Undone", "Made permanent"];
const ANY = ["Applied", "Partly in force", ...OVER];

export function checkArray(world, values) {
  exercise(world, "array");
  for (const entry of entriesOf(values)) {
    const { subject, setting, value } = entry;
    const expected = heldValue(world, entry);
    if (value === expected) continue;
    const text = `${subject} has ${setting}=${value || "off"}, and should have ${expected || "off"}`;
    fault(world, world.lastRule[subject] ?? "array", text, { isFatal: true });
  }
}

export function checkExport(world, exported) {
  const permanent = permanentValues(world);
  for (const entry of entriesOf(exported)) {
    const { subject, setting, value } = entry;
    if (heldValue(world, entry) !== permanent[subject][setting]) exercise(world, "export");
    if (value !== permanent[subject][setting])
      fault(
        world,
        "export",
        `the export has ${subject} ${setting}=${value}, whose permanent value is ${permanent[subject][setting]}`,
      );
  }
}

/** What a card may say of one value that its request set. */
function livesOfClaim(world, request, claim) {
  const stack = stackOf(world, claim);
  const isHeld = heldValue(world, claim) === claim.value;
  if (claim.fate === "Lost" || (claim.setting === ALERT && request.lostAlert))
    return isHeld ? ["Applied", ...OVER] : OVER;
  if (!claim.fate) {
    const isOnTop = (topOf(stack)?.id ?? stack.by) === request.id;
    return isOnTop ? ["Applied"] : ["Covered", ...(isHeld ? ["Applied"] : [])];
  }
  const lives = [claim.fate, ...(request.endedAs ? [request.endedAs] : [])];
  if (claim.fate === "Undone" && !request.endedAs) lives.push("Ended");
  if (claim.fate === "Overwritten" && !stack.isFromOutside) lives.push("Ended", "Covered");
  if (claim.fate === "Made permanent" && world.requests[request.keptBy].claims.some(({ fate }) => fate))
    lives.push("Ended");
  // A later request has taken over one of several values as it is, so the array still holds them all.
  if (isHeld && request.endsAt && (request.claims.length > 1 || request.tookAlert)) lives.push("Applied");
  // A later request has set the same permanent value.
  if (request.before && stack.permanent === claim.value) lives.push("Covered", ...(isHeld ? ["Applied"] : []));
  return lives;
}

function headingsOf(world, shown) {
  const request = shown.type === "extend" ? rootOf(world, shown) : shown;
  if (request.type === "undo" && !request.goal) return undefined;
  if (request.claims.length === 0) return ANY;
  const all = request.claims.map((claim) => ({ ...claim, lives: livesOfClaim(world, request, claim) }));
  // A value that the array had anyway may count or not, and so may an alert time that went with its limit.
  if (request.hasIdleValue) all.push({ lives: ["Applied", "Covered", "Ended"] });
  if (request.tookAlert) all.push({ lives: ["Applied", "Ended"] });
  const changes = all.some(({ isChange }) => isChange) ? all.filter(({ isChange }) => isChange) : all;
  const mayHold = ({ lives }) => lives.includes("Applied");
  const mayBeOver = ({ lives }) => lives.some((life) => life !== "Applied");
  return [
    ...(changes.every(mayHold) ? ["Applied"] : []),
    ...(all.some((one) => mayHold(one) && all.some((other) => other !== one && mayBeOver(other)))
      ? ["Partly in force"]
      : []),
    ...(changes.every(mayBeOver) ? OVER.filter((life) => all.some(({ lives }) => lives.includes(life))) : []),
  ];
}

function checkHeading(world, rule, request, heading) {
  const allowed = headingsOf(world, request);
  if (allowed && !allowed.includes("Applied")) exercise(world, rule);
  if (allowed ? allowed.includes(heading) : heading !== "Applied") return;
  fault(
    world,
    rule,
    `${request.id} is shown as "${heading}", and should be ${allowed?.join(" or ") ?? "something else"}`,
  );
}

export function checkCards(world, cards) {
  for (const [id, { heading, text }] of cards) {
    const request = world.requests[id];
    if (request?.state === "applied" && !request.mayLag && !rootOf(world, request).mayLag)
      checkHeading(world, "heading", request, heading);
    if (heading === "Applied" && text.includes("Timed revert of"))
      fault(world, "heading", `the timed revert ${id} is headed "Applied"`);
  }
}

export function checkStatus(world, { rows, isCut }) {
  const listed = Object.keys(rows).flatMap((id) => world.requests[id] ?? []);
  for (const request of listed.filter(({ state }) => state === "applied"))
    checkHeading(world, "status", request, rows[request.id]);
  for (const request of allRequests(world).filter((each) => each.endsAt && hasId(each) && !isCut)) {
    const isListed = listed.some((each) => rootOf(world, each) === request && each.state === "applied");
    if (!isListed && headingsOf(world, request).every((life) => !OVER.includes(life)))
      fault(world, "status", `${request.id} is in force, but is not listed`);
  }
}
