import { hasQos } from "../../array/resources/volumes.js";
import { sum } from "../../changes/shares.js";
import { MINUTE, SECOND } from "../../common/time.js";
import type { History } from "../../diagnosis/history.js";
import { isRecent, recentSamples } from "../../diagnosis/series.js";
import { median, valueAt } from "../../diagnosis/statistics.js";
import type { Limiting } from "./limiting.js";

export interface Demand {
  iops: number;
  mbPerSecond: number;
}

export interface Demands {
  /** An unmeasured volume counts as an average one of its host, since it may be the busiest. */
  of(volume: number): Demand;
  measured: ReadonlyMap<number, Demand>;
}

/** A limit is urgent, and equal shares are better than none. */
const READ_WITHIN_MS: number = 3 * SECOND;
/** Enough for a few samples of a source that measures every 15 minutes. */
const SPAN_MS: number = 60 * MINUTE;

/** What each volume asks for now. Never throws. */
export async function readDemands({
  services: { history, store },
  array,
  volumes,
  workloads,
}: Limiting): Promise<Demands> {
  const now = store.clock();
  const ids = new Set(volumes.map(({ ldevId }) => ldevId));
  const past = await history.read(array, { volumes: ids, since: now - SPAN_MS, withinMs: READ_WITHIN_MS });
  const known = demandsIn(past, ids, now);
  const toSample = volumes
    .filter((volume) => hasQos(volume) && (past.source === "array" || !known.has(volume.ldevId)))
    .map(({ ldevId }) => ldevId);
  const live = toSample.length > 0 ? demandsIn(await history.sampleNow(array, toSample, READ_WITHIN_MS), ids, now) : [];
  const measured = new Map([...known, ...live]);
  const overall = averageOf([...measured.values()]) ?? { iops: 0, mbPerSecond: 0 };
  const estimates = new Map(
    workloads.flatMap(({ volumes: own }) => {
      const average = averageOf(own.flatMap(({ ldevId }) => measured.get(ldevId) ?? []));
      return own.map(({ ldevId }) => [ldevId, average]);
    }),
  );
  return { measured, of: (volume) => measured.get(volume) ?? estimates.get(volume) ?? overall };
}

function averageOf(demands: readonly Demand[]): Demand | undefined {
  const mean = (metric: keyof Demand): number => sum(demands.map((each) => each[metric])) / demands.length;
  return demands.length > 0 ? { iops: mean("iops"), mbPerSecond: mean("mbPerSecond") } : undefined;
}

/** An earlier limit hides the load, so what hosts ask for counts where it is known. */
function demandsIn(history: History, ids: ReadonlySet<number>, now: number): Map<number, Demand> {
  const demands = new Map<number, Demand>();
  for (const id of ids) {
    const series = history.volumes.get(id);
    const samples = series ? recentSamples(history, series) : [];
    if (!series || !isRecent(history, valueAt(history.times, samples.at(-1)), now)) continue;
    demands.set(id, {
      iops: median(series.askedIops, samples) || median(series.iops, samples) || 0,
      mbPerSecond: median(series.askedMbPerSecond, samples) || median(series.mbPerSecond, samples) || 0,
    });
  }
  return demands;
}

/** For the card, where the shares could not follow the load. */
export function unmeasuredNote({ volumes }: Pick<Limiting, "volumes">, { measured }: Demands): string | undefined {
  const unknown = volumes.filter(({ ldevId }) => !measured.has(ldevId)).length;
  if (volumes.length === 1 || unknown === 0) return undefined;
  return unknown === volumes.length
    ? "The shares are equal, because the load of these volumes is unknown."
    : `${unknown} of the volumes ${unknown === 1 ? "is not measured, and gets" : "are not measured, and get"} an average share.`;
}
