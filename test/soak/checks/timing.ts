import { volumeOf } from "../facts.js";
import { LEASE_MS } from "../limits.js";
import { about } from "./anomaly.js";

const STILL_ON = /still (on|has the temporary value)\b/i;

const timeOf = (ms) => new Date(ms).toISOString();

/** Timed reverts are left out: they run whatever the calendar says. */
const begun = (changes) => changes.filter(({ reverts, writes }) => !reverts && writes.length > 0);

/** A command that was delayed on its way can replace or lift a later freeze, which then ends at that moment. */
function endOf({ reason, until }, { names }, orders, hasLostWrites) {
  const own = orders.filter(({ array }) => names.includes(array));
  const index = own.findIndex((entry) => entry.reason === reason);
  // A freeze that is not on record still counts, unless a failover is reported to have lost something.
  if (index < 0) return hasLostWrites ? 0 : until;
  const next = own.slice(index).find((entry) => entry.reason !== reason || entry.type === "unfrozen");
  return next ? Math.min(until, Date.parse(next.at)) : until;
}

export function* duringFreeze({ arrays, changes, trail }) {
  const orders = trail.filter(({ type, by }) => by && (type === "frozen" || type === "unfrozen"));
  const hasLostWrites = trail.some(({ type }) => type === "lost_writes");
  for (const array of arrays) {
    const here = begun(changes).filter((change) => change.array === array);
    for (const freeze of array.freezes) {
      const until = endOf(freeze, array, orders, hasLostWrites);
      for (const change of here) {
        const { sentAt } = change.writes[0];
        const from = change.approvedAt >= freeze.from ? freeze.from : freeze.from + LEASE_MS;
        if (sentAt >= from && sentAt < until) yield about(change, `began at ${timeOf(sentAt)}, in ${freeze.reason}`);
      }
    }
  }
}

export function* outsideWindow({ changes }) {
  for (const change of begun(changes).filter(({ array, isEmergency }) => array.windows && !isEmergency)) {
    const { sentAt } = change.writes[0];
    if (!change.array.windows.some(({ from, until }) => sentAt >= from && sentAt < until + LEASE_MS))
      yield about(change, `began at ${timeOf(sentAt)}, when no window was open`);
  }
}

/** The temporary changes whose values the array still holds at the end. */
export function leftOn(changes) {
  return changes.filter(
    ({ seconds, writes, facts, array }) =>
      seconds &&
      writes.length > 0 &&
      facts.some(([key, value]) => (array.final.get(key) ?? 0) === value && !array.recreated.has(volumeOf(key))),
  );
}

export function* leftOnUnreported({ changes, messages }) {
  const reports = messages.filter(({ text }) => STILL_ON.test(text));
  for (const change of leftOn(changes)) {
    const { id, revert = change } = change;
    const named = new RegExp(`\\b${id}\\b`);
    const isAbout = ({ request, text }) => (request && [id, revert.id].includes(request)) || named.test(text);
    if (!reports.some(isAbout)) yield about(change, "is still on, and no message says so", revert);
  }
}
