import type { StorageArray } from "../../array/storage-array.js";
import type { Plan } from "../../changes/plan.js";
import { volumesOf } from "../../changes/plan-names.js";
import { totalThroughput } from "../../common/load.js";
import { code } from "../../common/text.js";
import { HOUR } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import type { Diagnosis, Suspect, TypicalLoad } from "../../diagnosis/diagnosis.js";
import type { History } from "../../diagnosis/history.js";
import { estimateLoad } from "../../diagnosis/measuring/estimate.js";
import { typicalLoad } from "../../diagnosis/series.js";
import type { Topology } from "../../diagnosis/topology.js";
import type { Workload } from "../../diagnosis/workload.js";
import type { Evidence } from "../../workflow/request/evidence.js";
import { type Victim, workloadOfVictim } from "../../workflow/request/victim.js";
import { diagnoseWorkload } from "../diagnosis/diagnose.js";
import { objectiveFor } from "../reading/volumes.js";
import type { Services } from "../services.js";
import { otherWrites } from "../victim/other-writes.js";

/** A culprit's "before" is its median over this long, up to the victim's slowdown. */
const BEFORE_MS: number = 2 * HOUR;
/** The array measures one volume a call. */
const MAX_SAMPLED: number = 16;

/** Diagnoses the victim afresh, as `why` would. Nothing is taken from the button or the reason. It never rejects. */
export async function findEvidence(
  services: Services,
  array: StorageArray,
  plan: Plan,
  victim: Victim,
): Promise<Evidence> {
  const { history: source, store, tasks } = services;
  try {
    const workload = workloadOfVictim(victim);
    const [history, topology] = await Promise.all([
      source.read(array, { signal: tasks.signal }),
      source.topology(array),
    ]);
    const objectiveMs = await objectiveFor(
      services,
      array,
      workload.volumes.flatMap((id) => topology.get(id) ?? []),
    );
    const { diagnosis, at } = await diagnoseWorkload(services, array, workload, { history, objectiveMs });
    // "Now" is a median of the last few measurements, so most of them must be from after a write.
    const from = (diagnosis.measuredAt ?? at) - 2 * history.stepMs;
    const writes = await otherWrites(store, [{ id: "", array: array.key, plan }], victim);
    const predates =
      diagnosis.load && writes.filter((write) => write.at > from).sort((a, b) => b.at - a.at)[0]?.request.id;
    const evidence = { ...compareWithPlan(diagnosis, plan, { history, topology, now: at }), predates };
    return evidence.victim ? evidence : { ...evidence, victim: await measureNow(services, array, workload, topology) };
  } catch {
    return { at: store.clock(), finding: "failed" };
  }
}

/** The array measures a volume that has QoS at any time, also before the first sample is stored. */
async function measureNow(
  { history, store }: Services,
  array: StorageArray,
  { volumes }: Workload,
  topology: Topology,
): Promise<Evidence["victim"]> {
  const measurable = volumes.filter((id) => topology.get(id)?.hasQos).slice(0, MAX_SAMPLED);
  if (measurable.length === 0) return undefined;
  const estimate = estimateLoad(await history.sampleNow(array, measurable), volumes, store.clock());
  return (
    estimate && { now: estimate.load, measured: estimate.measured < volumes.length ? estimate.measured : undefined }
  );
}

interface Known {
  history: History;
  topology: Topology;
  now: number;
}

/** How a diagnosis bears on what a plan limits. */
export function compareWithPlan(diagnosis: Diagnosis, plan: Plan, known: Known): Evidence {
  const { topology, now: at } = known;
  const { load, verdict: finding, victim } = diagnosis;
  const touched = plan.total?.volumes ?? volumesOf(plan).map(({ id }) => id);
  const limited = new Set(touched.filter((id) => !victim.volumes.includes(id)));
  const missing = diagnosis.verdict === "not-enough-data" ? diagnosis.missing : undefined;
  // Samples that all lie within the trouble are no "before", and an old one is no "now".
  const shown = <T extends { before?: TypicalLoad }>(both: T | undefined): T | undefined =>
    both && missing === "no-earlier-load" ? { ...both, before: undefined } : both;
  const current = load && missing !== "no-recent-load" ? { before: load.before, now: load.now } : undefined;
  const evidence = { at, finding, victim: shown(current) };
  const measure = (): Evidence["culprit"] => shown(loadOfVolumes([...limited], diagnosis.slowSince, known));
  if (diagnosis.verdict !== "likely-cause") return { ...evidence, culprit: measure() };

  const isOf = ({ host, volumes }: Suspect, id: number): boolean =>
    volumes.includes(id) || (host !== undefined && topology.get(id)?.host === host);
  const shareOf = (suspect: Suspect): "all" | "part" | "none" => {
    if (suspect.volumes.every((id) => limited.has(id))) return "all";
    return [...limited].some((id) => isOf(suspect, id)) ? "part" : "none";
  };
  const suspects = diagnosis.suspects.map((each) => ({ name: nameOf(each, topology), limited: shareOf(each) }));
  const covered = diagnosis.suspects.filter((each) => shareOf(each) === "all");
  // Where the plan limits just these, the card repeats the figures that `why` gave.
  const isExact = covered.length > 0 && covered.flatMap(({ volumes }) => volumes).length === limited.size;
  return {
    ...evidence,
    culprit: isExact ? loadOfSuspects(covered) : measure(),
    suspects,
    limitsOthers: [...limited].some((id) => !diagnosis.suspects.some((each) => isOf(each, id))),
  };
}

function nameOf({ host, volume }: Suspect, topology: Topology): string {
  return host === undefined ? code(topology.get(volume)?.label || formatVolumeId(volume)) : `host ${code(host)}`;
}

function loadOfSuspects(suspects: readonly Suspect[]): Evidence["culprit"] {
  const before = suspects.flatMap((each) => each.before ?? []);
  const measured = suspects.reduce((sum, each) => sum + (each.measured ?? each.volumes.length), 0);
  return {
    before: before.length === suspects.length ? totalThroughput(before) : undefined,
    now: totalThroughput(suspects.map(({ now }) => now)),
    measured: suspects.some((each) => each.measured !== undefined) ? measured : undefined,
  };
}

function loadOfVolumes(
  volumes: readonly number[],
  slowSince: number | undefined,
  { history, now }: Known,
): Evidence["culprit"] {
  const estimate = estimateLoad(history, volumes, now);
  if (!estimate) return undefined;
  const until = (slowSince ?? history.times.at(-1) ?? now) - 1;
  const before = volumes.flatMap((id) => typicalLoad(history, id, until - BEFORE_MS, until) ?? []);
  return {
    before: before.length >= estimate.measured ? totalThroughput(before, volumes.length / before.length) : undefined,
    now: totalThroughput([estimate.load]),
    measured: estimate.measured < volumes.length ? estimate.measured : undefined,
  };
}
