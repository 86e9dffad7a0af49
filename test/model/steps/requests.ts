// The steps that make a request, or act on one.

import { endEarly } from "../oracle/happenings.js";
import { checkAnswer, planned } from "../oracle/planning.js";
import { allRequests, hasId, isOpen, layersOf, rootOf } from "../oracle/requests.js";
import { exercise, fault } from "../oracle/worlds.js";
import { idInReceipt, isRefusal } from "../product/screen.js";
import { entriesOf, MINUTE, UPPER } from "../site.js";
import { commandFor, pairs } from "./commands.js";

/** A step names a request by the step that made it, so that it still means the same when other steps are left out. */
function targetOf({ world }, { of, isPeriod = false }) {
  return allRequests(world).findLast(
    (request) => request.key === of && (request.type === "period") === isPeriod && hasId(request),
  );
}

export async function pressApprove(sequence, id) {
  const { bot } = sequence;
  const presses = [
    ["alice", "Confirm"],
    ["bob", "Approve"],
    ["dan", "Approve"],
  ];
  const pressed = [];
  for (const [name, label] of presses) {
    const answer = await bot.press(name, id, label);
    if (answer !== undefined) pressed.push(`${name} presses ${label}${isRefusal(answer) ? ` (${answer})` : ""}`);
  }
  sequence.note(`${id}: ${pressed.join(", ")}`);
}

/** Tells the oracle of the bot's answer to a request, and has it approved unless the step says to wait. */
async function submitted(sequence, step, intent, answer, id = idInReceipt(answer)) {
  const card = id && sequence.card(id);
  if (!id) sequence.note(answer.split("\n")[0]);
  sequence.worlds.change((world) => {
    checkAnswer(world, intent, id ? undefined : answer);
    if (id) planned(world, { key: step.key, ...intent, id }, card);
  });
  if (!id) return "refused";
  if (step.waits) sequence.note(`${id} waits for approval`);
  else await pressApprove(sequence, id);
  if (intent.isEmergency && !step.waits && step.isReviewed) await sequence.type("bob", `review ${id}`);
}

/** A temporary change of which nothing is left, or the request that ended one. */
function isOver(world, request) {
  const root = rootOf(world, request);
  return layersOf(world, root).length === 0 && !root.before && !root.keptBy;
}

export async function followUp(sequence, step) {
  const target = targetOf(sequence, step);
  if (target?.state !== "applied") return false;
  const { type, minutes } = step;
  if (isOver(sequence.world, target)) return false;
  const intent = { type, of: target.id, forMs: minutes && minutes * MINUTE };
  if (!step.byButton) {
    const answer = await sequence.type("alice", `${type} ${target.id}${minutes ? ` for=${minutes}m` : ""}`);
    return submitted(sequence, step, intent, answer);
  }
  const label = type[0].toUpperCase() + type.slice(1);
  sequence.say(`alice presses ${label} on ${target.id}`);
  const answer = await sequence.bot.press("alice", target.id, label);
  return submitted(sequence, step, intent, answer ?? `⚠️ The card has no ${label} button.`);
}

export async function edit(sequence, step) {
  const target = targetOf(sequence, step);
  const typed = entriesOf(target?.intent?.goal ?? {});
  const setsOnlyLimit = typed.length > 0 && typed.every(({ setting }) => setting === UPPER);
  if (!setsOnlyLimit || target.type !== "change" || target.isImport) return false;
  const subjects = typed.map(({ subject }) => subject);
  const isInForce = target.endsAt && layersOf(sequence.world, target).length === subjects.length;
  if (!isInForce && target.state !== "pending" && target.state !== "stale") return false;
  const goal = Object.fromEntries(subjects.map((subject) => [subject, step.values]));
  const intent = isInForce ? { type: "change", goal, edits: target.id } : { ...target.intent, goal };
  if (intent.at <= sequence.world.now) return false;
  return submitted(sequence, step, intent, await sequence.type("alice", `edit ${target.id} ${pairs(step.values)}`));
}

export async function planAgain(sequence, step) {
  const target = targetOf(sequence, step);
  if (target?.state !== "stale" || target.at <= sequence.world.now || target.isImport) return false;
  if (target.of && isOver(sequence.world, sequence.world.requests[target.of])) return false;
  sequence.say(`alice presses Plan again on ${target.id}`);
  const answer = await sequence.bot.press("alice", target.id, "Plan again");
  const isPlanned = sequence.bot.cards.get(target.id).heading === "Pending approval";
  if (target.chooser) sequence.worlds.change((world) => exercise(world, "replan"));
  if (isPlanned) return submitted(sequence, step, target.intent, answer, target.id);
  sequence.note(answer);
  return "refused";
}

export async function lift(sequence, step) {
  const target = targetOf(sequence, step);
  if (!target?.isEmergency || !target.endsAt) return false;
  const answer = await sequence.type("alice", `lift ${target.id}`);
  sequence.worlds.change((world) => {
    const request = world.requests[target.id];
    if (!isRefusal(answer)) endEarly(world, request, "Ended");
    else if (request.approvals.length === 1 && layersOf(world, request).length > 0)
      fault(world, "runs", `Lift was refused: ${answer}`);
  });
}

export async function change(sequence, step) {
  const command = commandFor(step, sequence);
  if (!command || step.at <= sequence.world.now) return false;
  if (step.victim) sequence.stage.measureEffects();
  return submitted(sequence, step, command.intent, await sequence.type("alice", command.text));
}

export async function approve(sequence, step) {
  const target = targetOf(sequence, step);
  if (target?.state !== "pending") return false;
  await pressApprove(sequence, target.id);
}

export async function cancel(sequence, step) {
  const target = targetOf(sequence, step);
  if (!target || !isOpen(target)) return false;
  await sequence.type("alice", `cancel ${target.id}`);
}
