// Carries out each type of step on the bot, and tells the oracle. A step that has lost its purpose gives false.

import { checkExport } from "../oracle/checks.js";
import { endEarly } from "../oracle/happenings.js";
import { changeOutside, pausedIn, restore } from "../oracle/outside.js";
import { checkAnswer, planned } from "../oracle/planning.js";
import { allRequests, disturb, isOpen, layersOf, openOn, rootOf, subjectsOf } from "../oracle/requests.js";
import { hasLayers, mayClash, permanentValues } from "../oracle/stacks.js";
import { exercise, fault } from "../oracle/worlds.js";
import { idInReceipt, readExport } from "../product/screen.js";
import { FIRST_VALUES, MINUTE, UPPER } from "../site.js";
import { commandFor, pairs } from "./commands.js";

const isRefusal = (answer) => answer.startsWith("⚠️");

/** A step names a request by the step that made it, so that it still means the same when other steps are left out. */
function targetOf({ world }, { of, isPeriod = false }) {
  return allRequests(world).findLast(
    ({ key, type, id }) => key === of && (type === "period") === isPeriod && /^CR-\d+$/.test(id),
  );
}

async function approve(sequence, id) {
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
async function submitted(sequence, step, intent, answer) {
  const id = idInReceipt(answer);
  const card = id && sequence.card(id);
  if (!id) sequence.note(answer.split("\n")[0]);
  sequence.worlds.change((world) => {
    checkAnswer(world, intent, id ? undefined : answer);
    if (id) planned(world, { key: step.key, ...intent, id }, card);
  });
  if (!id) return "refused";
  if (step.waits) sequence.note(`${id} waits for approval`);
  else await approve(sequence, id);
  if (intent.isEmergency && !step.waits && step.isReviewed) await sequence.type("bob", `review ${id}`);
}

async function followUp(sequence, step) {
  const target = targetOf(sequence, step);
  if (target?.state !== "applied") return false;
  const { type, minutes } = step;
  const root = rootOf(sequence.world, target);
  // The manual does not say what it means to undo a temporary change that is over, or the request that ended it.
  if (layersOf(sequence.world, root).length === 0 && !root.before && !root.keptBy) return false;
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

async function edit(sequence, step) {
  const target = targetOf(sequence, step);
  const subjects = Object.keys(target?.intent?.goal ?? {});
  if (
    target?.type !== "change" ||
    target.isImport ||
    !subjects.every((each) => Object.keys(target.intent.goal[each]).join() === UPPER) ||
    subjects.length === 0
  )
    return false;
  const isInForce = target.endsAt && layersOf(sequence.world, target).length === subjects.length;
  if (!isInForce && target.state !== "pending" && target.state !== "stale") return false;
  const goal = Object.fromEntries(subjects.map((subject) => [subject, step.values]));
  const intent = isInForce ? { type: "change", goal, edits: target.id } : { ...target.intent, goal };
  if (intent.at <= sequence.world.now) return false;
  return submitted(sequence, step, intent, await sequence.type("alice", `edit ${target.id} ${pairs(step.values)}`));
}

async function planAgain(sequence, step) {
  const target = targetOf(sequence, step);
  if (target?.state !== "stale" || target.at <= sequence.world.now || target.isImport) return false;
  sequence.say(`alice presses Plan again on ${target.id}`);
  const answer = await sequence.bot.press("alice", target.id, "Plan again");
  const isPlanned = sequence.bot.cards.get(target.id).heading === "Pending approval";
  if (target.chooser) sequence.worlds.change((world) => exercise(world, "replan"));
  if (!isPlanned) return sequence.note(answer) ?? "refused";
  return submitted(sequence, step, target.intent, `*${target.id}* waits`);
}

async function lift(sequence, step) {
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

async function freeze(sequence, { minutes }) {
  const answer = await sequence.type("carol", minutes ? `freeze for=${minutes}m reason=test` : "unfreeze");
  if (isRefusal(answer)) return "refused";
  sequence.worlds.change((world) => {
    world.frozenUntil = world.now + (minutes ?? 0) * MINUTE;
    disturb(world, Object.keys(FIRST_VALUES));
  });
}

async function outside(sequence, { subject, values, isNoticed }) {
  const entry = { subject, setting: UPPER, value: values[UPPER] };
  if (mayClash(sequence.world, entry) || sequence.world.alertIsAway[subject]) return false;
  sequence.say(`someone sets ${subject} ${pairs(values)} on the array${isNoticed ? ", and the watcher polls" : ""}`);
  if (isNoticed) await sequence.bot.poll();
  sequence.stage.write(entry);
  sequence.worlds.change((world) => changeOutside(world, entry, isNoticed));
  if (isNoticed) await sequence.bot.poll();
}

/** The bot takes a volume of another size for a new one, which has rules of its own. So only a quiet volume grows. */
function grow(sequence, { volume }) {
  const { world, backup } = sequence;
  if (
    backup ||
    hasLayers(world, volume) ||
    openOn(world, [volume, "group 1"]).length > 0 ||
    hasLayers(world, "group 1")
  )
    return false;
  const terabytes = world.terabytes[volume] + 1;
  sequence.say(`${volume} grows to ${terabytes} TB`);
  sequence.stage.resize(volume, terabytes);
  sequence.worlds.change((each) => {
    each.terabytes[volume] = terabytes;
    for (const request of allRequests(each)) request.isOutgrown ||= subjectsOf(each, request).includes(volume);
  });
}

async function exportAll(sequence) {
  await sequence.type("alice", "qos export *");
  const exported = readExport(sequence.bot.files.at(-1));
  sequence.worlds.judge((world) => checkExport(world, exported.values));
  sequence.lastExport = { ...exported, permanentThen: permanentValues(sequence.world) };
}

async function backUp(sequence) {
  sequence.say("Redis is backed up");
  sequence.backup = { data: await sequence.stage.backUp(), worlds: structuredClone(sequence.worlds.all) };
}

/** The admin drops what has run or was cancelled since the backup, as the manual says, and some temporary changes too. */
async function restoreBackup(sequence, { drops }) {
  const { backup, world: latest } = sequence;
  if (!backup) return false;
  const [then] = backup.worlds;
  const paused = pausedIn(then).filter(({ id }) => /^CR-\d+$/.test(id));
  const isDropped = (request, index) =>
    isOpen(request)
      ? latest.requests[request.id].state !== request.state && request.type !== "series"
      : drops.includes(index);
  const dropped = paused.filter(isDropped).map(({ id }) => id);
  sequence.say("the backup is restored, and after-restore is run");
  await sequence.restart(
    backup.data,
    Object.keys(then.requests).filter((id) => /^CR-\d+$/.test(id)),
  );
  const values = sequence.stage.values();
  const listed = [...(await sequence.bot.type("carol", "requests paused")).matchAll(/\*(CR-\d+)\*/g)].map(
    ([, id]) => id,
  );
  const decided = [];
  for (const id of listed.toReversed()) {
    const own = then.requests[id]?.state === "applied" ? rootOf(then, then.requests[id]).id : id;
    const answer = await sequence.type("carol", `${dropped.includes(own) ? "drop" : "release"} ${id}`);
    if (dropped.includes(own) && !isRefusal(answer)) decided.push(own);
  }
  const { now, terabytes, faults, exercised } = latest;
  sequence.worlds.all = backup.worlds.map((world) => ({ ...world, now, terabytes, faults, exercised }));
  sequence.worlds.change((world) => restore(world, values, decided));
  sequence.backup = undefined;
}

const onPending = (act) => async (sequence, step) => {
  const target = targetOf(sequence, step);
  return Boolean(target) && isOpen(target) && act(sequence, target);
};

export const PERFORM = {
  async change(sequence, step) {
    const command = commandFor(step, sequence);
    if (!command || step.at <= sequence.world.now) return false;
    if (step.victim) sequence.stage.measureEffects();
    return submitted(sequence, step, command.intent, await sequence.type("alice", command.text));
  },
  undo: followUp,
  extend: followUp,
  keep: followUp,
  edit,
  "plan again": planAgain,
  lift,
  approve: onPending((sequence, { id, state }) => state === "pending" && approve(sequence, id)),
  cancel: onPending(async (sequence, { id }) => void (await sequence.type("alice", `cancel ${id}`))),
  freeze,
  unfreeze: freeze,
  outside,
  grow,
  export: exportAll,
  backup: backUp,
  restore: restoreBackup,
  async wait(sequence, { minutes }) {
    sequence.say(`${minutes} minutes pass`);
    await sequence.pass(minutes * MINUTE);
  },
};
