import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { z } from "zod";
import { inputOf, wholeHost } from "./input.js";

/** By the words that the answer opens with. */
const VERDICTS = {
  "Likely cause": "likely-cause",
  "Held back by its own limit": "own-limit",
  "Its own load": "own-load",
  "Not slow": "not-slow",
  "No cause found": "no-cause",
  "Not enough data": "not-enough-data",
};

const samples = z
  .array(z.number().nonnegative().nullable())
  .min(1)
  .transform((values) => Float32Array.from(values, (each) => each ?? Number.NaN));
const partId = z.union([z.int(), z.string()]).transform(String);

const volumeSchema = z
  .object({
    ...{ id: z.int(), host: z.string(), pool: partId, port: partId, blade: partId },
    upperIops: z.number().positive().optional(),
    ...{ iops: samples, mbPerSecond: samples, responseMs: samples, writeShare: samples.optional() },
  })
  .transform(({ id, host, pool, port, blade, upperIops, ...series }) => ({
    ...{ id, host, upperIops, series },
    parts: Object.entries({ pool, port, "mp-blade": blade }).map(([type, id]) => ({ type, id })),
  }));

const lengthsOf = (volumes) => new Set(volumes.flatMap(({ series }) => Object.values(series).map((v) => v.length)));

const incidentSchema = z
  .object({
    kind: z.string(),
    verdict: z.enum(Object.keys(VERDICTS)).transform((opening) => VERDICTS[opening]),
    victim: z.int(),
    culprits: z.array(z.string()),
    volumes: z.array(volumeSchema).min(1),
  })
  .pipe(
    z
      .custom()
      .refine(({ victim, volumes }) => volumes.some(({ id }) => id === victim), "The victim is not one of the volumes.")
      .refine(({ volumes }) => lengthsOf(volumes).size === 1, "The lists of values differ in length."),
  );

function parseLine(line, where) {
  try {
    return incidentSchema.parse(JSON.parse(line));
  } catch (error) {
    throw new Error(`${where} is no incident. ${error instanceof z.ZodError ? z.prettifyError(error) : error.message}`);
  }
}

/** docs/performance.md has the format. */
export function readIncidents(file) {
  const bytes = readFileSync(file);
  const lines = String(file.endsWith(".gz") ? gunzipSync(bytes) : bytes).split("\n");
  const incidents = lines.flatMap((text, index) => {
    const line = index + 1;
    return text.trim() ? [{ line, ...parseLine(text, `Line ${line} of ${file}`) }] : [];
  });
  if (incidents.length === 0) throw new Error(`${file} has no incidents.`);
  return incidents;
}

const hostOf = ({ volumes }, id) => volumes.find((each) => each.id === id).host;

/** The two ways to ask about an incident. */
export const QUESTIONS = {
  "the victim's volume": ({ volumes, victim }) => inputOf({ volumes, victim: { volumes: [victim] } }),
  "the victim's host": (incident) =>
    inputOf({ volumes: incident.volumes, victim: wholeHost(incident.volumes, hostOf(incident, incident.victim)) }),
};

export const hostsBlamed = (incident, { suspects = [] }) => [
  ...new Set(suspects.flatMap(({ volumes }) => volumes.map((id) => hostOf(incident, id)))),
];

/** Where each host has one volume, the first suspect must be a culprit. Elsewhere the suspects must be the culprits. */
export function isRight(incident, answer) {
  const { verdict, culprits, volumes } = incident;
  if (answer.verdict !== verdict) return false;
  if (verdict !== "likely-cause") return true;
  const blamed = hostsBlamed(incident, answer);
  if (new Set(volumes.map(({ host }) => host)).size === volumes.length) return culprits.includes(blamed[0]);
  return blamed.length === culprits.length && culprits.every((host) => blamed.includes(host));
}
