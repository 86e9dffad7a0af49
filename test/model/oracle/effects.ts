// What a request does to the stacks when it runs.

import { ALERT, entriesOf, GROUP, MEASURING_LIMIT, UPPER } from "../site.js";
import { disturb, layersOf, rootOf, subjectsOf } from "./requests.js";
import { addLayer, clashes, heldValue, otherLimit, removeLayers, setPermanent, stackOf, topOf } from "./stacks.js";
import { endLayers, loseAlert, settleAlert } from "./uncovering.js";
import { either, exercise, fault } from "./worlds.js";

/** Asking again for the values in force moves their end, unless that would take less approval than they did. */
function takeOverEnd(world, request, entries) {
  const holders = entries.flatMap((entry) => world.requests[topOf(stackOf(world, entry))?.id] ?? []);
  const needed = holders.flatMap(({ approvals }) => approvals);
  for (const { subject } of entries) exercise(world, "approval", subject);
  const [given] = request.approvals;
  if (request.isEmergency || given < Math.min(...needed)) return;
  if ((given < Math.max(...needed) || holders.some(({ type }) => type === "period")) && either()) return;
  for (const entry of entries) {
    const top = topOf(stackOf(world, entry));
    removeLayers(world, entry, "Ended", (layer) => layer === top);
  }
}

function applyTemporary(world, request) {
  const entries = entriesOf(request.goal);
  const isSame = (entry) => heldValue(world, entry) === entry.value;
  const isIdle = (entry) => isSame(entry) && stackOf(world, entry).layers.length === 0;
  // Whether a value that the array has anyway is held for the time too shows only if a period starts beneath it.
  const layered = entries.some(isIdle) && either() ? entries.filter((entry) => !isIdle(entry)) : entries;
  request.hasIdleValue = layered.length < entries.length;
  request.wroteNothing = entries.every(isSame);
  if (request.edits) {
    exercise(world, "edit", entries[0].subject);
    const edited = world.requests[request.edits];
    request.endsAt = edited.endsAt;
    const mayReplace = request.approvals[0] >= Math.max(...edited.approvals) || either();
    if (mayReplace) for (const entry of layered) removeLayers(world, entry, "Ended", ({ id }) => id === edited.id);
  } else {
    request.endsAt = world.now + request.forMs;
    if (request.wroteNothing) takeOverEnd(world, request, layered);
  }
  for (const entry of layered)
    addLayer(world, request, entry, entry.value === MEASURING_LIMIT ? "measure" : "ordinary");
}

function applyPermanent(world, request, fate = "Ended") {
  request.before = entriesOf(request.goal).map((entry) => ({
    ...entry,
    held: heldValue(world, entry),
    permanent: stackOf(world, entry).permanent,
  }));
  for (const entry of entriesOf(request.goal)) {
    setPermanent(world, request, entry, fate);
    removeLayers(world, entry, "Ended");
  }
}

/** Keep writes nothing. What lies above the kept value stays, and what lies beneath it ends. */
function applyKeep(world, request) {
  const root = rootOf(world, request);
  request.before = [];
  for (const entry of layersOf(world, root)) {
    const stack = stackOf(world, entry);
    const place = stack.layers.findIndex(({ id }) => id === root.id);
    const isMeasuring = stack.layers[place].rank === "measure";
    const beneath = stack.layers.filter(({ id, rank }, index) =>
      rank === "measure" ? id !== root.id && either() : index < place && !isMeasuring,
    );
    request.before.push({ ...entry, held: stack.permanent, permanent: stack.permanent });
    setPermanent(world, request, entry, "Ended");
    request.claims.at(-1).isChange = stack.permanent !== request.before.at(-1).permanent;
    removeLayers(world, entry, "Made permanent", ({ id }) => id === root.id);
    removeLayers(world, entry, "Ended", (layer) => beneath.includes(layer));
    // Keeping a limit off keeps its alert time off too, even while another limit is on.
    if (root.tookAlert && entry.setting === UPPER && !entry.value && entry.subject !== GROUP && either())
      loseAlert(world, entry.subject);
  }
  Object.assign(root, { endsAt: undefined, keptBy: request.id });
}

function applyUndo(world, request) {
  const undone = rootOf(world, world.requests[request.of]);
  if (!request.goal) return endLayers(world, undone, "Undone");
  for (const each of [undone, world.requests[undone.keptBy]]) if (each) each.endedAs = "Undone";
  applyPermanent(world, request, "Undone");
}

function applyExtend(world, request) {
  const root = rootOf(world, request);
  if (root.endsAt) root.endsAt += request.forMs;
  // The heading is the extension's from now on, and that knows nothing of the values which were gone before it.
  for (const claim of root.claims.filter(({ fate }) => fate)) claim.isChange = false;
  // The manual does not say whether a period that was extended still lies beneath later periods.
  if (root.type === "period" && either())
    for (const entry of layersOf(world, root))
      stackOf(world, entry).layers.find(({ id }) => id === root.id).rank = "ordinary";
  root.approvals.push(...request.approvals);
}

/** A request is refused if a permanent value could not come back while it lasts. */
function checkWayBack(world, request) {
  for (const claim of request.claims.filter(otherLimit)) {
    const { permanent, layers } = stackOf(world, otherLimit(claim));
    const backAt = Math.max(...layers.map(({ id }) => world.requests[id].endsAt));
    if (layers.length === 0 || !clashes(claim, permanent) || (request.endsAt ?? Infinity) <= backAt) continue;
    const text = `${request.id} was applied, although ${claim.subject} can then not get back its permanent ${permanent}`;
    fault(world, "uncover", text, { isFatal: true });
  }
}

export function apply(world, request) {
  const subjects = subjectsOf(world, request);
  const effect = { undo: applyUndo, extend: applyExtend, keep: applyKeep }[request.type];
  const isTemporary = Boolean(request.forMs || request.edits);
  request.state = "applied";
  const hadAlert = subjects.filter((subject) => subject !== GROUP && heldValue(world, { subject, setting: ALERT }));
  (effect ?? (isTemporary ? applyTemporary : applyPermanent))(world, request);
  for (const subject of subjects) {
    if (request.claims.some((each) => each.subject === subject && each.setting === ALERT && each.value))
      world.alertIsAway[subject] = false;
    if (request.claims.length > 0) settleAlert(world, subject, { isPermanent: !isTemporary });
  }
  const tookAlert = (subject) =>
    world.alertIsAway[subject] || (hadAlert.includes(subject) && !heldValue(world, { subject, setting: ALERT }));
  request.tookAlert = rootOf(world, request).tookAlert || subjects.some(tookAlert);
  checkWayBack(world, request);
  disturb(world, subjects, { isForeseen: true });
}
