import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { crashes, killChildren } from "./child.mjs";
import { gatherEvidence } from "./evidence.mjs";
import { injectFaults } from "./faults.mjs";
import { judge } from "./judge.mjs";
import { Ledger } from "./ledger.mjs";
import { options } from "./options.mjs";
import { People } from "./people.mjs";
import { setStage } from "./stage.mjs";
import { tellStories } from "./stories.mjs";
import { tableOf } from "./table.mjs";
import { delay } from "./wait.mjs";

const DEADLINE_MS = 240_000 + 360 * options.changes;
const FAILURES_SHOWN = 25;
const folder = mkdtempSync(join(tmpdir(), "vsp-soak-"));
const seconds = () => Math.round(process.uptime());

/** Gives what went wrong. */
async function soak() {
  const stage = await setStage(folder);
  const ledger = new Ledger(new People(stage.slack), options.changes);
  const progress = setInterval(() => console.error(`${seconds()} s: ${ledger.typed} changes typed`), 30_000);
  const calm = new AbortController();
  const [faults] = await Promise.all([
    injectFaults(stage, calm.signal),
    tellStories(stage.arrays, ledger).finally(() => calm.abort()),
  ]);
  const settled = await stage.settle();
  clearInterval(progress);

  const evidence = await gatherEvidence(stage, ledger);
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
  console.log(tableOf(evidence, faults, verdict, seconds()));
  return [
    ...(settled ? [] : ["Work or messages were still owed a minute after the last fault."]),
    ...verdict.anomalies.filter(({ excuse }) => !excuse).map(described),
  ];
}

console.log(`Soak of ${options.changes} changes, seed ${options.seed}`);
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(1));
const found = await Promise.race([
  soak().catch((error) => [`The soak could not go on. ${error.stack}`]),
  delay(DEADLINE_MS, [`Not done by the deadline of ${DEADLINE_MS / 1000} s.`]),
]);
const failures = [...crashes, ...found];
await killChildren();
if (failures.length === 0) {
  rmSync(folder, { recursive: true, force: true });
  console.log("\nPassed.");
} else {
  console.log(`\n${failures.slice(0, FAILURES_SHOWN).join("\n")}`);
  console.log(`\nFailed, with ${failures.length} findings. The logs, audit trail and array writes are in ${folder}.`);
}
process.stdout.write("", () => process.exit(failures.length === 0 ? 0 : 1));
