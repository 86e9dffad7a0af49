import { groupBy } from "./evidence.mjs";
import { factsIn, objectOf, objectOfItem } from "./facts.mjs";
import { stateOf } from "./screen.mjs";

/** An anomaly, and the requests that it concerns. */
const about = (change, text, ...others) => ({
  ids: [change, ...others].map(({ id }) => id),
  text: `${change.id ?? change.reason} (${change.command}) ${text}`,
});
const timesWritten = ({ writes }, [key]) => writes.filter((write) => write.key === key).length;

function* doubled({ changes }) {
  for (const change of changes) {
    for (const fact of change.facts) {
      if (timesWritten(change, fact) > 1) yield about(change, `wrote ${fact[0]} ${timesWritten(change, fact)} times`);
    }
    if (change.requests.length > change.typed)
      yield about(
        change,
        `was asked for ${change.typed} times, and made ${change.requests.length} requests`,
        ...change.requests,
      );
  }
}

function* lost({ changes }) {
  for (const change of changes) {
    const { state, wanted, rival, request, reverts } = change;
    const beaten = state === "stale" && rival?.state === "applied";
    const said = request?.endings.at(-1)?.text ?? change.answer?.split("\n")[0] ?? "";
    if (state !== wanted && !beaten) yield about(change, `is ${state}, not ${wanted}. ${said}`, reverts ?? change);
  }
}

function* unapproved({ writes, changes, requests }) {
  for (const { change, text } of writes) if (!change) yield { ids: [], text: `nobody approved ${text}` };
  for (const change of changes) {
    const { reverts, afterMs, rival, state } = change;
    if (reverts && change.writes[0]?.at < reverts.writes[0]?.at + afterMs) yield about(change, "ran early", reverts);
    if (state === "applied" && rival?.state === "applied" && change.number < rival.number)
      yield about(change, `and ${rival.id} both ran, one from a state that its approver never saw`, rival);
  }
  const approved = new Set(changes.filter(({ approvedAt }) => approvedAt).map(({ request }) => request));
  for (const request of requests) {
    const { id, ofType } = request;
    if (!approved.has(request) && ofType("approved").length + ofType("started").length > 0)
      yield { ids: [id], text: `${id} (${request.reason}) was let through, though the driver never approved it` };
  }
}

function* interleaved({ writes }) {
  const owned = writes.filter(({ change }) => change);
  for (const [object, log] of groupBy(owned, ({ array, key }) => `${array.name} ${objectOf(key)}`)) {
    const turns = log.map(({ change }) => change).filter((change, index, all) => change !== all[index - 1]);
    for (const [index, change] of turns.entries()) {
      const other = turns[index - 1];
      if (turns.indexOf(change) < index) yield about(change, `wrote to ${object} before and after ${other.id}`, other);
    }
  }
}

/** The next check holds the audit trail to the array, so a card that agrees with the trail agrees with both. */
function* cardsAtOdds({ requests, cards }) {
  const states = new Map(requests.map(({ id, state }) => [id, state]));
  for (const id of new Set([...states.keys(), ...cards.keys()])) {
    const shown = cards.has(id) ? stateOf(cards.get(id).at(-1)) : "missing";
    const told = states.get(id) ?? "missing";
    if (shown !== told) yield { ids: [id], text: `${id} is ${told}, but its newest card is ${shown}` };
  }
}

function* auditAtOdds({ changes }) {
  for (const change of changes) {
    const { request, state, writes, facts } = change;
    const unwritten = facts.filter((fact) => timesWritten(change, fact) === 0);
    if (state === "applied" && unwritten.length > 0) yield about(change, `is applied, but never wrote ${unwritten[0]}`);
    if (state !== "applied" && writes.length > 0) yield about(change, `is ${state}, but made ${writes.length} writes`);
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

function* stateAtOdds({ arrays, changes }) {
  for (const array of arrays) {
    const here = changes.filter((change) => change.array === array);
    const applied = here.filter(({ state }) => state === "applied").flatMap(({ facts }) => facts);
    const [wanted, held] = [new Map([...array.initial, ...applied]), factsIn(array.state)];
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

/** Nobody else touches these arrays, so whatever the watcher announces is the bot's own work. */
function* calledForeign({ trail, changes }) {
  for (const { seq, array, text, data } of trail.filter(({ type }) => type === "foreign")) {
    for (const item of data.items) {
      const object = objectOfItem(item);
      const onIt = ({ array: { name }, facts }) => name === array && facts.some(([key]) => objectOf(key) === object);
      yield { ids: changes.filter(onIt).map(({ id }) => id), text: `audit entry ${seq}, on ${object}: ${text}` };
    }
  }
}

function* brokenChain({ chainFlaw }) {
  if (chainFlaw) yield { ids: [], text: chainFlaw };
}

const CHECKS = {
  doubled,
  lost,
  unapproved,
  interleaved,
  "cards at odds": cardsAtOdds,
  "audit at odds": auditAtOdds,
  "array state at odds": stateAtOdds,
  "called foreign": calledForeign,
  "audit verify": brokenChain,
};

/** The two cases that can't be closed from outside the array, and the requests that a report of each covers. */
const REPORTS = { late_write: ({ request }) => [request], lost_writes: ({ data }) => data.requests };

/** Every anomaly, with the report that excuses it if the bot made one for that very request. */
export function judge(evidence) {
  const reports = Object.entries(REPORTS).map(([type, requestsOf]) => {
    const entries = evidence.trail.filter((entry) => entry.type === type);
    return { type, count: entries.length, covered: new Set(entries.flatMap(requestsOf)) };
  });
  const anomalies = Object.entries(CHECKS).flatMap(([check, find]) =>
    [...find(evidence)].map(({ ids, text }) => {
      const excuse = reports.find(({ covered }) => ids.some((id) => covered.has(id)))?.type;
      return { check, text, excuse };
    }),
  );
  return { checks: Object.keys(CHECKS), reports, anomalies };
}
