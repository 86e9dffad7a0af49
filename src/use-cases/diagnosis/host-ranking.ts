import { z } from "zod";
import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { typicalLoadSchema } from "../../common/load.js";
import { formatVolumeId } from "../../common/volume-id.js";
import type { History } from "../../diagnosis/history.js";
import {
  type Estimate,
  estimateLoad,
  type RankedHost,
  rankByEstimatedLoad,
} from "../../diagnosis/measuring/estimate.js";
import { fewOf, MAX_WRITES, measuringRound } from "../../diagnosis/measuring/measuring-round.js";
import { nearbyHosts } from "../../diagnosis/measuring/nearby-hosts.js";
import type { Topology } from "../../diagnosis/topology.js";
import { volumesByHost, type Workload } from "../../diagnosis/workload.js";

const estimateSchema = z.object({
  measured: z.number(),
  load: typicalLoadSchema,
});
const namedSchema = z.object({
  /** The host's name, or the volume's label. */
  name: z.string(),
  isHost: z.boolean(),
  /** What a command calls these volumes. */
  typed: z.string(),
  volumes: z.number(),
});
const rowSchema = namedSchema.extend({
  ...estimateSchema.shape,
  parts: z.array(z.object({ type: z.enum(["pool", "port", "mp-blade", "cache-partition"]), id: z.string() })),
  /** Missing if it is too quiet for a limit to help, or too large for one request. */
  limitIops: z.number().optional(),
});

/** The data of a `ranked` audit entry. It holds all that the message shows, so that it can wait in the outbox. */
export const hostRankingSchema = z.object({
  victim: namedSchema.extend({ estimate: estimateSchema.optional() }),
  rows: z.array(rowSchema),
  /** Of the hosts on the victim's parts. `closeLeft` are the unmeasured ones on its pools and ports. */
  hosts: z.object({ measured: z.number(), left: z.number(), closeLeft: z.number() }),
  /** What another round would measure, if anything. */
  next: z.enum(["hosts", "volumes"]).optional(),
  /** What `qos baseline` should be given. Empty if the array has a better source. */
  baseline: z.array(z.string()),
  problems: z.array(z.string()),
});
export type HostRanking = z.infer<typeof hostRankingSchema>;
export type RankingRow = z.infer<typeof rowSchema>;

const MAX_ROWS: number = 5;
/** With no usual load to go back to, a limit offers this share of the present one. */
const SHARE_LEFT: number = 0.5;
/** A button's value holds this many ids. */
const MAX_IDS: number = 100;
const MAX_BASELINE_HOSTS: number = 16;

interface Situation {
  history: History;
  topology: Topology;
  victim: Workload;
  now: number;
  offersBaseline: boolean;
  /** The most volumes that one request takes. */
  maxVolumes: number;
}

export function hostRanking({ history, topology, victim, now, offersBaseline, maxVolumes }: Situation): HostRanking {
  const ranked = rankByEstimatedLoad(history, topology, victim, now);
  const close = ranked.filter(({ isClose }) => isClose);
  const others = ranked.filter(({ isClose }) => !isClose);
  // The trouble may be on a blade or in the cache, so the busiest of the others keeps a place.
  const shown = [...close.slice(0, MAX_ROWS - Math.min(1, others.length)), ...others].slice(0, MAX_ROWS);
  const nearby = nearbyHosts(topology, victim);
  const round = measuringRound(topology, victim);
  const own = named(topology, victim);
  const mattering = [victim, ...(close.length > 0 ? close : others).filter(({ load }) => load.iops > 0)];
  return {
    victim: { ...own, typed: own.typed.replace(/,.*/, ""), estimate: estimateLoad(history, victim.volumes, now) },
    rows: shown.map((host) => rowOf(topology, host, maxVolumes)),
    hosts: {
      measured: ranked.length,
      left: nearby.length - ranked.length,
      closeLeft: nearby.filter(({ isClose }) => isClose).length - close.length,
    },
    next: round.volumes.length === 0 ? undefined : round.unmeasuredHosts.before > 0 ? "hosts" : "volumes",
    baseline: offersBaseline ? baselineOf(topology, mattering) : [],
    problems: [...history.problems],
  };
}

/** As many of these as one round has writes for. */
function baselineOf(topology: Topology, workloads: readonly Workload[]): string[] {
  let writes = 0;
  const fitting = workloads.slice(0, MAX_BASELINE_HOSTS).filter(({ host = "", volumes }) => {
    writes += fewOf((volumesByHost(topology).get(host) ?? volumes).length);
    return writes <= MAX_WRITES;
  });
  return [...new Set(fitting.map(wholeName))];
}

function idText(id: number): string {
  return `id:${formatVolumeId(id)}`;
}

/** A comma or a quote in a host's name would be read as part of the command. */
function wholeName({ host, volumes }: Workload): string {
  return host === undefined || /[,"`]/.test(host)
    ? volumes.slice(0, fewOf(volumes.length)).map(idText).join(",")
    : `host:${host}`;
}

function named(topology: Topology, workload: Workload): z.infer<typeof namedSchema> {
  const { host, volumes } = workload;
  const [first = 0] = volumes;
  const name = host ?? (topology.get(first)?.label || formatVolumeId(first));
  return { name, isHost: host !== undefined, typed: wholeName(workload), volumes: volumes.length };
}

/** A host's volumes that are elsewhere, or are the victim, are not in the estimate, and must not come under the limit. */
function rowOf(topology: Topology, host: RankedHost, maxVolumes: number): RankingRow {
  const { volumes, measured, load, parts } = host;
  const all = volumesByHost(topology).get(host.host ?? "") ?? volumes;
  const own = named(topology, host);
  const isWhole =
    own.typed.startsWith("host:") && volumes.length === all.filter((id) => topology.get(id)?.canHaveQos).length;
  const typed = isWhole ? own.typed : volumes.map(idText).join(",");
  const fits = isWhole ? all.length <= maxVolumes : volumes.length <= Math.min(MAX_IDS, maxVolumes);
  const limitIops = fits ? limitFor(host, volumes.length) : undefined;
  return { ...own, typed, measured, load, parts, limitIops };
}

function limitFor({ load }: Estimate, volumes: number): number | undefined {
  const iops = Number((load.iops * SHARE_LEFT).toPrecision(2));
  // Where the total is shared among the volumes, the array refuses a smaller share.
  return iops >= ATTRIBUTES["upper-iops"].min * volumes ? iops : undefined;
}
