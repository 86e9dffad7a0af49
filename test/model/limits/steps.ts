// Chooses and carries out the steps of a sequence of limits.

import { randomFor } from "../../harness/random.js";
import { exercise, fault } from "../oracle/worlds.js";
import { idInReceipt, isRefusal } from "../product/screen.js";
import { MINUTE } from "../site.js";
import { pairs, timingWords } from "../steps/commands.js";
import { pressApprove } from "../steps/requests.js";
import { end, isOpen, overlap } from "./oracle.js";

const HOST_LISTS = [["etl"], ["etl"], ["etl"], ["bak"], ["bak", "etl"], ["bak", "etl"], ["web"], ["etl", "web"]];
const MOVES = [
  "limit",
  "limit",
  "limit",
  "limit",
  "edit",
  "extend",
  "keep",
  "undo",
  "lift",
  "approve",
  "plan again",
  "cancel",
  "wait",
  "wait",
];
const TIMINGS = ["temporary", "temporary", "temporary", "emergency", "scheduled", "recurring", "permanent"];

export function stepMaker(seed, way) {
  const random = randomFor(seed, "limits");
  const minutes = () => random.pick([5, 10, 20, 45, 90]);
  const iops = () => ({ iops: random.pick([1000, 1500, 2400, 5000, 9000]) });
  const rate = () => ({ rate: random.pick([20, 45, 200]) });
  const figures = () =>
    way === "spm" || random.percent(65) ? iops() : { ...(random.percent(50) && iops()), ...rate() };

  function timing(now) {
    const inMinutes = (count) => (Math.floor(now / MINUTE) + count) * MINUTE;
    return {
      permanent: {},
      temporary: { minutes: minutes() },
      emergency: { minutes: minutes(), isEmergency: true },
      scheduled: { at: inMinutes(random.int(2, 40)), minutes: minutes() },
      recurring: { during: { from: inMinutes(random.int(-3, 20)), length: minutes() * MINUTE } },
    }[random.pick(TIMINGS)];
  }

  return ({ world, now }, key) => {
    const type = key === 0 ? "limit" : random.pick(MOVES);
    const common = { type, key, waits: random.percent(15) };
    if (type === "wait") return { ...common, minutes: minutes() };
    if (type === "limit") {
      const hosts = random.pick(HOST_LISTS);
      return { ...common, hosts, isBare: random.percent(30), figures: figures(), ...timing(now) };
    }
    const recent = Object.values(world.requests).slice(-4);
    const of = recent.length > 0 ? random.pick(recent).key : undefined;
    return {
      ...common,
      of,
      ...(type === "edit" && { figures: iops() }),
      ...(type === "extend" && { minutes: minutes() }),
    };
  };
}

const targetOf = ({ world }, { of }) => Object.values(world.requests).find(({ key }) => key === of);
const inForce = ({ world }, step) => world.limits.find(({ id }) => id === targetOf({ world }, step)?.id);

/** Whether no other limit is in force or waits on these hosts. */
function isAlone(world, subject) {
  const others = [...world.limits, ...Object.values(world.requests).filter(isOpen)];
  return !others.some((other) => other !== subject && overlap(other, subject));
}

async function request(sequence, step, text, intent) {
  const answer = await sequence.type("alice", text);
  const id = idInReceipt(answer);
  const { world } = sequence;
  if (intent.wasAlone && !step.isEmergency) exercise(world, "runs");
  if (!id) {
    sequence.note(answer.split("\n")[0]);
    if (intent.wasAlone && !step.isEmergency) fault(world, "runs", `a valid request was refused: ${answer}`);
    return "refused";
  }
  world.requests[id] = { ...step, ...intent, id, state: "pending", forMs: step.minutes && step.minutes * MINUTE };
  if (step.waits && !intent.isPermanent) return void sequence.note(`${id} waits for approval`);
  await pressApprove(sequence, id);
}

/** Undoing a permanent change overwrites whatever came after it. So a permanent limit is only ever the lowest. */
function limit(sequence, step) {
  const [wasAlone, isPermanent] = [isAlone(sequence.world, step), !step.minutes && !step.during];
  if ((isPermanent && !wasAlone) || step.at <= sequence.now) return false;
  const who = step.hosts.map((host) => (step.isBare ? host : `host:${host}`));
  const text = [`limit ${who}`, pairs(step.figures), ...timingWords(step), "reason=test"].filter(Boolean).join(" ");
  return request(sequence, step, text, { wasAlone, isPermanent });
}

function followUp(sequence, step) {
  const { type, minutes, figures } = step;
  const target = inForce(sequence, step);
  if (!target || target.mayBeOver) return false;
  const isPermanent = type === "keep" || target.endsAt === Infinity;
  const wasAlone = isAlone(sequence.world, target);
  if ((isPermanent && !wasAlone) || (target.endsAt === Infinity && type !== "undo")) return false;
  const text = [type, target.id, minutes && `for=${minutes}m`, figures && pairs(figures)].filter(Boolean).join(" ");
  const mustWork = wasAlone && !target.hasMet && !target.isEmergency && target.figures.iops !== (figures?.iops ?? 0);
  return request(sequence, step, text, { of: target.id, hosts: target.hosts, isPermanent, wasAlone: mustWork });
}

async function lift(sequence, step) {
  const target = inForce(sequence, step);
  if (!target || !sequence.world.requests[target.id].isEmergency) return false;
  if (isRefusal(await sequence.type("alice", `lift ${target.id}`))) return "refused";
  end(sequence.world, (each) => each === target);
}

async function approve(sequence, step) {
  const target = targetOf(sequence, step);
  return target?.state === "pending" && pressApprove(sequence, target.id);
}

async function planAgain(sequence, step) {
  const target = targetOf(sequence, step);
  if (target?.state !== "stale" || target.isPermanent || target.at <= sequence.now) return false;
  sequence.say(`alice presses Plan again on ${target.id}`);
  const answer = await sequence.bot.press("alice", target.id, "Plan again");
  if (sequence.bot.cards.get(target.id).heading !== "Pending approval") {
    sequence.note(answer);
    return "refused";
  }
  Object.assign(target, { state: "pending", wasAlone: false });
  await pressApprove(sequence, target.id);
}

async function cancel(sequence, step) {
  const target = targetOf(sequence, step);
  return Boolean(target && isOpen(target)) && void (await sequence.type("alice", `cancel ${target.id}`));
}

async function wait(sequence, { minutes }) {
  sequence.say(`${minutes} minutes pass`);
  await sequence.pass(minutes * MINUTE);
}

export const PERFORM = {
  limit,
  edit: followUp,
  extend: followUp,
  keep: followUp,
  undo: followUp,
  lift,
  approve,
  "plan again": planAgain,
  cancel,
  wait,
};

/** Ends everything, so that the array must be as it was at the start. */
export function* closingSteps({ world }) {
  for (const { key } of Object.values(world.requests).filter(isOpen)) yield { type: "cancel", of: key };
  yield { type: "wait", minutes: 24 * 60 };
  for (const { id } of world.limits) yield { type: "undo", key: `undo ${id}`, of: world.requests[id].key };
}
