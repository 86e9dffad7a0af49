import { objectOf, volumeOf } from "../facts.js";
import { groupBy } from "../group-by.js";
import { about, timesWritten } from "./anomaly.js";

/** A change that has less of its window than this, between its approval and the restarts of the bot, may miss it. */
const ENOUGH_WINDOW_MS = 45_000;

function missedWindow({ state, array, request }) {
  if (state !== "expired" || !array.windows) return false;
  const [approvedAt, endedAt] = [request.ofType("approved")[0]?.at, request.endings[0].at].map(Date.parse);
  const { from, until } = array.windows.find((window) => window.until > approvedAt) ?? {};
  const start = Math.max(approvedAt, from);
  const overlaps = array.restarts.map((span) => Math.max(0, Math.min(until, span.until) - Math.max(start, span.from)));
  return overlaps.reduce((left, ms) => left - ms, until - start) < ENOUGH_WINDOW_MS && endedAt >= until;
}

export function* doubled({ changes }) {
  for (const change of changes) {
    for (const fact of [...change.facts, ...(change.rollback ?? [])]) {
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

export function* lost({ changes }) {
  for (const change of changes) {
    const { state, wanted, rival, request, reverts } = change;
    const beaten = state === "stale" && rival?.state === "applied";
    const said = request?.endings.at(-1)?.text ?? change.answer?.split("\n")[0] ?? "";
    if (!wanted.includes(state) && !beaten && !missedWindow(change))
      yield about(change, `is ${state}, not ${wanted.join(" or ")}. ${said}`, reverts ?? change);
  }
}

export function* unapproved({ writes, changes, requests }) {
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

export function* interleaved({ writes }) {
  const owned = writes.filter(({ change }) => change);
  for (const [object, log] of groupBy(owned, ({ array, key }) => `${array.name} ${objectOf(key)}`)) {
    const turns = log.map(({ change }) => change).filter((change, index, all) => change !== all[index - 1]);
    for (const [index, change] of turns.entries()) {
      const other = turns[index - 1];
      if (turns.indexOf(change) < index) yield about(change, `wrote to ${object} before and after ${other.id}`, other);
    }
  }
}

export function* onRecreatedVolume({ writes }) {
  // The soak approves nothing for a volume's successor, so any approval is for the volume that is gone.
  for (const { array, key, at, change, text } of writes) {
    if (at >= array.recreated.get(volumeOf(key))) yield { ids: [change?.id], text: `${text}, on a recreated volume` };
  }
}
