import { forEachYielding } from "../common/lists.js";
import { findCause } from "./cause/find-cause.js";
import { scaleFor } from "./cause/part-load.js";
import { isMeasured } from "./cause/part-users.js";
import { slowedBy } from "./cause/volume-delay.js";
import { idleSamples, withoutComparison } from "./cause/without-comparison.js";
import type { Contention, Diagnosis, DiagnosisInput, Finding } from "./diagnosis.js";
import type { History, Series } from "./history.js";
import type { PartInUse } from "./parts.js";
import { isSamePart, partsInUse } from "./parts.js";
import { type BindingLimit, bindingLimit, isRecent, latestLoad, RECENT_SAMPLES, recentSamples } from "./series.js";
import { findSlowdown, type Slowdown } from "./slowdown.js";
import { lastMeasured, loadOver, median, scaled, valueAt } from "./statistics.js";
import { seriesOf } from "./workload.js";

/** A volume can make its host slow if it does this share of what the host's average volume does. */
const MIN_SHARE_OF_AVERAGE: number = 0.5;

/** The victim's volumes that are judged, with their load as one. */
interface Judged {
  volumes: readonly number[];
  series: Series;
  slowdown?: Slowdown;
}

/** Works out whether a host or a volume is slow, and why. "How it reasons" in docs/diagnosis.md gives the steps. */
export async function diagnose(input: DiagnosisInput): Promise<Diagnosis> {
  const { victim, history, topology, now } = input;
  const iops = new Map(victim.volumes.map((id) => [id, iopsOf(history, id)]));
  const busiestFirst = [...victim.volumes].sort((a, b) => (iops.get(b) ?? 0) - (iops.get(a) ?? 0));
  const [volume = 0] = busiestFirst;
  const judged = judge(input, busiestFirst);
  const [lastSample] = judged ? lastMeasured(judged.series.iops, 1) : [];
  const latest = judged && loadOver(judged.series, lastSample === undefined ? [] : [lastSample]);
  if (!judged || !latest) {
    const neighbours = await neighboursOf(input, partsInUse(topology, victim.volumes));
    return { verdict: "not-enough-data", missing: "volume-not-measured", victim, volume, neighbours };
  }

  const { series, slowdown, volumes } = judged;
  const measuredAt = valueAt(history.times, lastSample);
  const delayMs = slowdown ? delayOf(series, slowdown) : 0;
  // A host's volumes that are as fast as ever show that their parts are not the trouble.
  const affected = volumes.filter((id) => !slowdown || slowedBy(input, id, slowdown, delayMs) !== 1);
  const parts = partsInUse(topology, affected.length > 0 ? affected : volumes);
  const held = heldBack(input, judged);
  let finding: Finding;
  if (!isRecent(history, measuredAt, now)) finding = { verdict: "not-enough-data", missing: "no-recent-load" };
  else if (held) finding = { verdict: "own-limit", ...held };
  else if (!isActive(input, series))
    finding = { verdict: "not-enough-data", missing: latest.iops < 1 ? "idle" : "no-recent-load" };
  else if (slowdown?.before.length) finding = await findCause(input, parts, slowdown, delayMs);
  else finding = await withoutComparison(input, series, parts, slowdown !== undefined);

  const recent = recentSamples(history, series);
  const earlier =
    finding.verdict === "own-load" ? idleSamples(series) : lastMeasured(series.iops, series.iops.length, recent[0]);
  // Measurements that all lie within the trouble do not show how things were before.
  const hasNoPast = finding.verdict === "not-enough-data" && finding.missing === "no-earlier-load";
  const before = hasNoPast ? undefined : loadOver(series, slowdown?.before.length ? slowdown.before : earlier);
  const scale = scaleFor(
    input,
    volumes.filter((id) => history.volumes.has(id)),
    volumes.length,
  );
  return {
    volume,
    ...finding,
    victim,
    load: {
      volume,
      ...(before && { before: scaled(before, scale) }),
      now: scaled(loadOver(series, (held ? undefined : slowdown?.latest) ?? recent) ?? latest, scale),
    },
    ...(volumes.length < victim.volumes.length && { slowVolumes: volumes }),
    ...(slowdown && before && { slowSince: slowdown.since }),
    measuredAt,
    neighbours: await neighboursOf(input, parts, "contention" in finding ? finding.contention : undefined),
  };
}

function iopsOf(history: History, volume: number): number {
  return latestLoad(history, volume)?.iops ?? -1;
}

function isActive({ history, now }: DiagnosisInput, { responseMs }: Series): boolean {
  return isRecent(history, valueAt(history.times, lastMeasured(responseMs, 1)[0]), now);
}

function delayOf({ responseMs }: Series, { latest, before }: Slowdown): number {
  return median(responseMs, latest) - median(responseMs, before);
}

/**
 * Judges all the volumes together. If that shows no slowdown, it judges those that are slow by themselves.
 * One slow log volume can stall a database and hardly move the host's average.
 */
function judge(input: DiagnosisInput, volumes: readonly number[]): Judged | undefined {
  const { history } = input;
  const together = (some: readonly number[]): Judged | undefined => {
    const series = seriesOf(history, some);
    return (
      series && {
        volumes: some,
        series,
        slowdown: isActive(input, series) ? findSlowdown(history, series, input) : undefined,
      }
    );
  };
  const all = together(volumes);
  if (!all || all.slowdown || volumes.length === 1) return all;

  const least = (MIN_SHARE_OF_AVERAGE * median(all.series.iops, recentSamples(history, all.series))) / volumes.length;
  const slow = together(volumes.filter((id) => iopsOf(history, id) >= least && together([id])?.slowdown));
  return slow?.slowdown ? slow : all;
}

/** The limit that holds the victim back. On a slow host, the limited volumes must account for most of the waiting. */
function heldBack(
  { history, topology }: DiagnosisInput,
  { volumes, slowdown }: Judged,
): (BindingLimit & { volume: number }) | undefined {
  const samples = slowdown?.latest.slice(-RECENT_SAMPLES);
  const held = volumes.flatMap((volume) => {
    const binding = bindingLimit(history, topology, volume, samples);
    return binding ? [{ ...binding, volume }] : [];
  });
  const waiting = (some: readonly number[]): number =>
    some.reduce((sum, id) => {
      const series = history.volumes.get(id);
      return sum + (median(series?.iops, samples ?? []) * median(series?.responseMs, samples ?? []) || 0);
    }, 0);
  return 2 * waiting(held.map(({ volume }) => volume)) >= waiting(volumes) ? held[0] : undefined;
}

async function neighboursOf(
  input: DiagnosisInput,
  parts: readonly PartInUse[],
  contention?: Contention,
): Promise<Diagnosis["neighbours"]> {
  const contended = parts.filter(({ part }) => contention && isSamePart(part, contention.part));
  const all = new Set([...contended, ...parts].flatMap(({ volumes }) => volumes));
  for (const id of input.victim.volumes) all.delete(id);
  const unmeasured: number[] = [];
  await forEachYielding(all, (id) => {
    if (!isMeasured(input, id)) unmeasured.push(id);
  });
  return { count: all.size, unmeasured };
}
