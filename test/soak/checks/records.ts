import { objectOf, objectOfItem, volumeOf } from "../facts.js";
import { about, timesWritten } from "./anomaly.js";

/** The next check holds the audit trail to the array, so a card that agrees with the trail agrees with both. */
export function* cardDiffersFromTrail({ requests, cardStates }) {
  const states = new Map(requests.map(({ id, state }) => [id, state]));
  for (const id of new Set([...states.keys(), ...cardStates.keys()])) {
    const shown = cardStates.get(id) ?? "missing";
    const told = states.get(id) ?? "missing";
    if (shown !== told) yield { ids: [id], text: `${id} is ${told}, but its newest card is ${shown}` };
  }
}

export function* trailDiffersFromWrites({ changes }) {
  for (const change of changes) {
    const { request, state, writes, facts } = change;
    const unwritten = facts.filter((fact) => timesWritten(change, fact) === 0);
    if (state === "applied" && unwritten.length > 0) yield about(change, `is applied, but never wrote ${unwritten[0]}`);
    if (state !== "applied" && state !== "rolled_back" && writes.length > 0)
      yield about(change, `is ${state}, but made ${writes.length} writes`);
    if (!request) continue;
    if (request.endings.length > 1) yield about(change, `ended ${request.endings.length} times`);
    if (state === "applied" && !change.reverts && request.ofType("approved").length !== 1)
      yield about(change, "ran without exactly one approval on record");

    // One call adds or removes several members of a QoS group, and the array logs each.
    const calls = new Set(writes.map(({ key, job }) => (key.includes(" member") ? "members" : job))).size;
    const wrote = request.ofType("wrote");
    if (wrote.length < calls || wrote.length > writes.length || request.ofType("writing").length < calls)
      yield about(change, `has ${wrote.length} writes on record, and ${writes.length} on the array`);
    for (const { data } of wrote) {
      const named = data.job?.split("@")[0].split(",") ?? [];
      if (named.length > 0 && !writes.some(({ job }) => named.includes(String(job))))
        yield about(change, `credits job ${data.job}, but its writes were jobs ${writes.map(({ job }) => job)}`);
    }
  }
}

export function* arrayHasUnexpectedValues({ arrays, changes }) {
  for (const array of arrays) {
    const here = changes.filter((change) => change.array === array);
    const applied = here.filter(({ state }) => state === "applied").flatMap(({ facts }) => facts);
    const [wanted, held] = [new Map([...array.initial, ...applied]), array.final];
    // A deleted QoS group takes its limit with it.
    const wantedOf = (key) => (wanted.get(`${objectOf(key)} exists`) === 0 ? 0 : (wanted.get(key) ?? 0));
    for (const key of new Set([...wanted.keys(), ...held.keys()])) {
      if (wantedOf(key) === (held.get(key) ?? 0)) continue;
      const last = here.findLast(({ writes }) => writes.some((write) => objectOf(write.key) === objectOf(key)));
      const writer = here.findLast(({ writes }) => writes.some((write) => write.key === key));
      const text = `${array.name} ${key} is ${held.get(key) ?? 0}, not ${wantedOf(key)}`;
      yield { ids: [last?.id, writer?.id], text };
    }
  }
}

/** Apart from recreating volumes nobody else touches these arrays, so whatever else the watcher announces is the bot's own work. */
export function* ownChangeReportedAsOutside({ arrays, trail, changes }) {
  for (const { seq, array, text, data } of trail.filter(({ type }) => type === "foreign")) {
    for (const item of data.items) {
      const object = objectOfItem(item);
      if (arrays.find(({ names }) => names.includes(array)).recreated.has(volumeOf(object))) continue;
      const onIt = ({ array: { names }, facts }) =>
        names.includes(array) && facts.some(([key]) => objectOf(key) === object);
      yield { ids: changes.filter(onIt).map(({ id }) => id), text: `audit entry ${seq}, on ${object}: ${text}` };
    }
  }
}

export function* brokenChain({ chainFlaw }) {
  if (chainFlaw) yield { ids: [], text: chainFlaw };
}
