import { MAX_EMERGENCY_VOLUMES } from "../emergency.js";
import { volumeOf } from "../facts.js";
import { about } from "./anomaly.js";

const APPROVERS_AND_ADMINS = ["U0BOB", "U0DAN", "U0CAROL"];

const written = (changes) => changes.filter(({ isEmergency, writes }) => isEmergency && writes.length > 0);

/** An emergency counts from its first write on the array until its review, if it has one. */
export function* beyondEmergencyBound({ changes }) {
  const emergencies = written(changes);
  for (const change of emergencies) {
    const { at } = change.writes[0];
    const unreviewed = emergencies.filter(
      ({ writes, request }) =>
        writes[0].at <= at && !request?.ofType("reviewed").some((entry) => Date.parse(entry.at) < at),
    );
    const volumes = unreviewed.flatMap(({ writes }) => [...new Set(writes.map(({ key }) => volumeOf(key)))]);
    if (volumes.length > MAX_EMERGENCY_VOLUMES)
      yield about(change, `made ${volumes.length} volumes unreviewed at once`, ...unreviewed);
  }
}

export function* emergencyUntold({ changes, messages }) {
  for (const change of written(changes)) {
    if (change.request?.ofType("emergency").length !== 1) yield about(change, "is not on record once as an emergency");
    for (const user of APPROVERS_AND_ADMINS) {
      const isTold = messages.some(({ channel, text }) => channel === `D${user}` && text.includes(`*${change.id} · `));
      if (!isTold) yield about(change, `went ahead as an emergency, and ${user} has no DM`);
    }
  }
}
