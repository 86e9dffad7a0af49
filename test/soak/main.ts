import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { crashes, killChildren } from "../harness/child.js";
import { finish } from "../harness/cleanup.js";
import { seconds } from "../harness/wait.js";
import { coverageOf, neverPlayed } from "./coverage.js";
import { deploy } from "./deployment.js";
import { Driver } from "./driver.js";
import { gatherEvidence } from "./evidence.js";
import { injectFaults } from "./faults.js";
import { judge } from "./judge.js";
import { STALL_MS } from "./limits.js";
import { options } from "./options.js";
import { startPacing } from "./pace.js";
import { People } from "./people.js";
import { hasStalled } from "./progress.js";
import { Screen } from "./screen.js";
import { tableOf } from "./table.js";
import { runWorkload } from "./workload.js";

const FAILURES_SHOWN = 25;
/** A run of this many changes must have played every case. */
const FULL_RUN = 1000;
const folder = mkdtempSync(join(tmpdir(), "vsp-soak-"));

/** Gives what went wrong. */
async function soak() {
  const deployment = await deploy(folder);
  const screen = new Screen(deployment.slack.workspace);
  const people = new People(deployment.slack, screen);
  const driver = new Driver(people);
  const atOnce = startPacing();
  const tell = () => console.error(`${seconds()} s: ${driver.asked} changes asked for, up to ${atOnce()} at once`);
  const progress = setInterval(tell, 30_000);
  const [faults] = await Promise.all([
    injectFaults({ ...deployment, screen, people, driver }),
    runWorkload(deployment.arrays, driver, atOnce),
  ]);
  const settled = await deployment.settle();
  const stalled = !settled || hasStalled();
  clearInterval(progress);

  const evidence = await gatherEvidence(deployment, driver, screen);
  const coverage = coverageOf(evidence, faults, deployment.traffic);
  const verdict = judge(evidence);
  const keep = (name, lines) => writeFileSync(join(folder, name), lines.join("\n"));
  const described = ({ check, text, excuse }) => `${check}${excuse ? ` (excused by ${excuse})` : ""}: ${text}`;
  keep("audit.jsonl", [evidence.exported]);
  keep(
    "writes.txt",
    evidence.writes.map(({ at, change, text }) => `${new Date(at).toISOString()} ${change?.id} ${text}`),
  );
  keep(
    "cards.txt",
    [...evidence.cards.values()].flat().map(({ ts, edits, text }) => `${ts} (${edits} edits) ${text}`),
  );
  keep("anomalies.txt", verdict.anomalies.map(described));
  for (const anomaly of verdict.anomalies) if (anomaly.excuse) console.error(described(anomaly));
  console.log(tableOf(evidence, coverage, verdict, seconds()));
  return [
    ...(stalled ? [`Nothing moved for ${STALL_MS / 1000} s, with work or messages still waiting.`] : []),
    ...verdict.anomalies.filter(({ excuse }) => !excuse).map(described),
    ...(options.changes >= FULL_RUN ? neverPlayed(coverage).map((what) => `never played: ${what}`) : []),
  ];
}

console.log(`Soak of ${options.changes} changes, seed ${options.seed}, Redis ${options.redis}. Logs: ${folder}`);
const found = await soak().catch((error) => [`The soak could not go on. ${error.stack}`]);
const failures = [...crashes, ...found];
await killChildren();
if (failures.length === 0) {
  rmSync(folder, { recursive: true, force: true });
  console.log("\nPassed.");
} else {
  console.log(`\n${failures.slice(0, FAILURES_SHOWN).join("\n")}`);
  console.log(`\nFailed, with ${failures.length} findings. The logs, audit trail and array writes are in ${folder}.`);
}
await finish(failures.length === 0);
