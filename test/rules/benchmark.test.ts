import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { median } from "../bench/incidents/estate.js";
import { makeIncident } from "../bench/incidents/incident.js";
import { isRight, QUESTIONS, readIncidents } from "../bench/incidents/incident-file.js";
import { outcomeOf } from "../bench/incidents/outcome.js";

const blaming = (volumes, limit) => ({ verdict: "likely-cause", suspects: [{ volumes }], limit });

test("only a tight enough limit on the culprits alone counts as a cure", () => {
  const incident = makeIncident("1", "a striped host", 0);
  const { culprits, estate, start } = incident;
  const ids = culprits.map(({ id }) => id);
  const iops = culprits.reduce((sum, { demand }) => sum + median(demand.iops.slice(0, start)), 0);
  const innocent = estate.volumes.find((volume) => !culprits.includes(volume)).id;
  const answers = [
    blaming(ids, { iops }),
    blaming(ids, { iops: 1e9 }),
    blaming(ids.slice(0, 1), { iops: 1 }),
    blaming([...ids, innocent], { iops }),
    { verdict: "no-cause" },
  ];
  const outcomes = ["cured", "still slow", "still slow", "wronged", "missed"];
  expect(answers.map((answer) => outcomeOf(incident, answer))).toEqual(outcomes);
  expect(outcomeOf({ ...incident, culprits: [] }, { verdict: "no-cause" })).toBe("left alone");
});

function read(...incidents) {
  const folder = mkdtempSync(join(tmpdir(), "vsp-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, "incidents.jsonl.gz");
  writeFileSync(file, gzipSync(incidents.map((each) => `${JSON.stringify(each)}\n`).join("")));
  return readIncidents(file);
}

const LOAD = { pool: 0, port: 1, blade: 0, iops: [5, null], mbPerSecond: [1, null], responseMs: [1, null] };
const incidentOn = (...hosts) => ({
  ...{ kind: "pool", verdict: "Likely cause", victim: 0, culprits: ["b", "c"] },
  volumes: hosts.map((host, id) => ({ id, host, ...LOAD })),
});

test("in a file, one culprit is enough only where every host has one volume", () => {
  const [single, striped] = read(incidentOn("a", "b", "c", "d"), incidentOn("a", "b", "c", "d", "a"));
  const judged = (incident) => [[1], [1, 2], [1, 2, 3], [3, 1]].map((ids) => isRight(incident, blaming(ids)));
  expect(judged(single)).toEqual([true, true, true, false]);
  expect(judged(striped)).toEqual([false, true, false, false]);
  const { victim, history } = QUESTIONS["the victim's host"](striped);
  expect([victim, [...history.volumes.get(0).iops]]).toEqual([{ host: "a", volumes: [0, 4] }, [5, Number.NaN]]);
});

test.each([
  [{ victim: 9 }, /not one of the volumes/],
  [{ verdict: "Slow" }, /verdict/],
  [{ volumes: [{ id: 0, host: "a", ...LOAD, iops: [1] }] }, /differ in length/],
  [{ volumes: [{ id: 0 }] }, /host/],
])("a faulty incident is refused with its line: %j", (fault, reason) => {
  const reading = () => read(incidentOn("a"), { ...incidentOn("a"), ...fault });
  expect(reading).toThrow(/^Line 2 of /);
  expect(reading).toThrow(reason);
});
