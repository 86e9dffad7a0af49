import type { StorageArray } from "../../array/storage-array.js";
import { workloadField } from "../../changes/arguments/volume-fields.js";
import { messageOf } from "../../common/errors.js";
import { formatNumber } from "../../common/text.js";
import { MINUTE, pause, SECOND } from "../../common/time.js";
import type { History } from "../../diagnosis/history.js";
import { HistoryBuilder } from "../../diagnosis/history-builder.js";
import { spotSampleOrder } from "../../diagnosis/measuring/measuring-round.js";
import { textsOf } from "../../workflow/request/codec.js";
import type { Event } from "../../workflow/request/events.js";
import type { Request } from "../../workflow/request/request.js";
import type { Services } from "../services.js";
import { type HostRanking, hostRanking } from "./host-ranking.js";
import { findMeasuredVictim } from "./measure-neighbours.js";

type RankingServices = Pick<Services, "config" | "store" | "history" | "tasks">;

/** The array reports one second at a time, and the median of three is not decided by one odd second. */
const SAMPLES: number = 3;
/** Each volume takes a call. */
const MAX_SAMPLED: number = 500;
const RETRY_FOR_MS: number = 2 * MINUTE;

/** Whether its thread gets a ranking of the hosts, in place of the effect on each volume. */
export function isMeasuringRound({ intent, temporary }: Request): boolean {
  return intent === "measure" && temporary !== undefined;
}

/** Tells the thread of `qos measure` which hosts are busiest. Until that is saved, the request's `effect` stays due. */
export async function rankNeighbours(services: RankingServices, request: Request): Promise<void> {
  const { store, config, tasks } = services;
  const [array] = store.arrays.configuredAs(request.array);
  const isOver = request.life?.type === "ended" || request.life?.type === "undone";
  const result = array && !isOver ? await rank(services, array, request).catch(messageOf) : undefined;
  // Another worker, or this one after its restart, does it instead.
  if (tasks.signal.aborted) return;
  const mayRetry = typeof result === "string" && store.clock() < (request.outcome?.at ?? 0) + RETRY_FOR_MS;
  await store.transact(async (tx) => {
    const current = await tx.request(request.id);
    if (current.token !== request.token || !current.effect) return;
    const at = tx.now + Math.max(SECOND, config.watch.effectAfter);
    tx.save({
      request: { ...current, effect: mayRetry ? { ...current.effect, at } : undefined },
      events: mayRetry || result === undefined ? [] : [eventOf(request, result)],
    });
  });
}

async function rank(services: RankingServices, array: StorageArray, request: Request): Promise<HostRanking> {
  const { store, history } = services;
  const victim = await findMeasuredVictim(array, workloadField.parse(textsOf(request).volume ?? ""));
  const topology = await history.topology(
    array,
    request.plan.items.flatMap(({ subject }) => subject.volumes.map(({ id }) => id)),
  );
  const sampled = await sample(services, array, spotSampleOrder(topology, victim).slice(0, MAX_SAMPLED));
  if (sampled.volumes.size === 0)
    throw new Error(sampled.problems[0] ?? "The array reports no load for these volumes.");
  const offersBaseline = history.of(array).everyMs !== undefined;
  const maxVolumes = services.config.limits.objectsPerRequest;
  return hostRanking({ history: sampled, topology, victim, now: store.clock(), offersBaseline, maxVolumes });
}

async function sample(
  { history, config, tasks }: RankingServices,
  array: StorageArray,
  ids: number[],
): Promise<History> {
  const builder = new HistoryBuilder("array");
  let problems: readonly string[] = [];
  let at = 0;
  for (let turn = 0; turn < SAMPLES && !tasks.signal.aborted; turn++) {
    if (turn > 0) await pause(Math.min(SECOND, config.watch.effectAfter / SAMPLES), tasks.signal);
    const taken = await history.sampleNow(array, ids);
    at = Math.max(at + 1, taken.times[0] ?? 0);
    problems = taken.problems;
    for (const [id, { iops, mbPerSecond, responseMs }] of taken.volumes)
      builder.add(id, at, { iops: iops[0], mbPerSecond: mbPerSecond[0], responseMs: responseMs[0] });
  }
  return builder.build({ stepMs: SECOND, problems });
}

function eventOf(request: Request, result: HostRanking | string): Event {
  if (typeof result === "string") {
    const next = `Type \`why ${textsOf(request).volume}\` to look again.`;
    return { type: "ranked", text: `I could not rank the hosts. ${result} ${next}` };
  }
  const rows = result.rows.map(({ name, load }) => `\`${name}\` ${formatNumber(Math.round(load.iops))} IOPS`);
  const text = `The estimated load near \`${result.victim.name}\`: ${rows.join(", ") || "no neighbour is measured"}.`;
  return { type: "ranked", text, data: { ranking: JSON.parse(JSON.stringify(result)) } };
}
