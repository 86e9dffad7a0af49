// The steps that make no request.

import { checkExport } from "../oracle/checks.js";
import { changeOutside } from "../oracle/outside.js";
import { allRequests, disturb, openOn, subjectsOf } from "../oracle/requests.js";
import { hasLayers, mayClash, permanentValues } from "../oracle/stacks.js";
import { isRefusal, readExport } from "../product/screen.js";
import { FIRST_VALUES, GROUP, MINUTE, UPPER } from "../site.js";
import { pairs } from "./commands.js";

export async function wait(sequence, { minutes }) {
  sequence.say(minutes === 1 ? "a minute passes" : `${minutes} minutes pass`);
  await sequence.pass(minutes * MINUTE);
}

export async function freeze(sequence, { minutes }) {
  const answer = await sequence.type("carol", minutes ? `freeze for=${minutes}m reason=test` : "unfreeze");
  if (isRefusal(answer)) return "refused";
  sequence.worlds.change((world) => {
    world.frozenUntil = world.now + (minutes ?? 0) * MINUTE;
    disturb(world, Object.keys(FIRST_VALUES));
  });
}

export async function outside(sequence, { subject, values, isNoticed }) {
  const entry = { subject, setting: UPPER, value: values[UPPER] };
  if (mayClash(sequence.world, entry) || sequence.world.alertIsAway[subject]) return false;
  sequence.say(`someone sets ${subject} ${pairs(values)} on the array${isNoticed ? ", and the watcher polls" : ""}`);
  if (isNoticed) await sequence.bot.poll();
  sequence.stage.write(entry);
  sequence.worlds.change((world) => changeOutside(world, entry, isNoticed));
  if (isNoticed) await sequence.bot.poll();
}

/** The bot takes a volume of another size for a new one, which has rules of its own. So only a quiet volume grows. */
export function grow(sequence, { volume }) {
  const { world, backup } = sequence;
  const subjects = [volume, GROUP];
  if (backup || subjects.some((each) => hasLayers(world, each)) || openOn(world, subjects).length > 0) return false;
  const terabytes = world.terabytes[volume] + 1;
  sequence.say(`${volume} grows to ${terabytes} TB`);
  sequence.stage.resize(volume, terabytes);
  sequence.worlds.change((each) => {
    each.terabytes[volume] = terabytes;
    for (const request of allRequests(each)) request.isOutgrown ||= subjectsOf(each, request).includes(volume);
  });
}

export async function exportAll(sequence) {
  await sequence.type("alice", "qos export *");
  const exported = readExport(sequence.bot.files.at(-1));
  sequence.worlds.judge((world) => checkExport(world, exported.values));
  sequence.lastExport = { ...exported, permanentThen: permanentValues(sequence.world) };
}
