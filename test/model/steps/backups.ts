import { pausedIn, restore } from "../oracle/outside.js";
import { allRequests, hasId, isOpen, rootOf } from "../oracle/requests.js";
import { isRefusal, readStatus } from "../product/screen.js";

export async function backUp(sequence) {
  sequence.say("Redis is backed up");
  sequence.backup = { data: await sequence.stage.backUp(), worlds: structuredClone(sequence.worlds.all) };
}

/** As the manual says, the admin drops what has run or ended since the backup. `drops` adds some temporary changes. */
function toDrop(then, latest, drops) {
  const isDropped = (request, place) =>
    isOpen(request)
      ? request.type !== "series" && latest.requests[request.id].state !== request.state
      : drops.includes(place);
  return pausedIn(then).filter(hasId).filter(isDropped);
}

/** Restores the backup, and at once releases or drops each paused request. */
export async function restoreBackup(sequence, { drops }) {
  const { backup, world: latest } = sequence;
  if (!backup) return false;
  const [then] = backup.worlds;
  sequence.say("the backup is restored, and after-restore is run");
  const known = allRequests(then).filter(hasId);
  await sequence.restart(
    backup.data,
    known.map(({ id }) => id),
  );
  const values = sequence.stage.values();
  const [unwanted, dropped] = [toDrop(then, latest, drops), []];
  const paused = Object.keys(readStatus(await sequence.bot.type("carol", "requests paused")).rows);
  for (const id of paused.toReversed()) {
    const request = then.requests[id]?.state === "applied" ? rootOf(then, then.requests[id]) : then.requests[id];
    const answer = await sequence.type("carol", `${unwanted.includes(request) ? "drop" : "release"} ${id}`);
    if (unwanted.includes(request) && !isRefusal(answer)) dropped.push(request.id);
  }
  const { now, terabytes, faults, exercised } = latest;
  sequence.worlds.all = backup.worlds.map((world) => ({ ...world, now, terabytes, faults, exercised }));
  sequence.worlds.change((world) => restore(world, values, dropped));
  sequence.backup = undefined;
}
