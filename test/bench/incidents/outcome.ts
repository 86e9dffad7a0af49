import { responseMsOf, solve } from "./array-model.js";

/** A victim is cured within this many times its calm response time. */
export const CURED = 1.5;

/** How many times its calm response time the victim takes, with one total for these volumes. */
function slowdownWith({ estate, victim, calmMs }, limited, limit) {
  const now = estate.steps - 1;
  const shareFor = (figure) =>
    (limit[figure] ?? Number.POSITIVE_INFINITY) / limited.reduce((sum, { demand }) => sum + demand[figure][now], 0);
  const share = Math.max(Math.min(1, shareFor("iops"), shareFor("mbPerSecond")), 1e-6);
  const allowed = new Map(limited.map((volume) => [volume, share]));
  return responseMsOf(victim.volumes, solve(estate, now, { allowed })) / calmMs;
}

/** What comes of pressing the answer's first Limit button, if it has one. */
export function outcomeOf(incident, { verdict, suspects, limit }) {
  const { estate, culprits } = incident;
  if (verdict !== "likely-cause") return culprits.length === 0 ? "left alone" : "missed";
  const limited = [...new Set(suspects.flatMap(({ volumes }) => volumes))].map((id) => estate.volumes[id]);
  if (limited.some((volume) => !culprits.includes(volume))) return "wronged";
  return slowdownWith(incident, limited, limit) <= CURED ? "cured" : "still slow";
}
