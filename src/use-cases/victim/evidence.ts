import type { StorageArray } from "../../array/storage-array.js";
import { volumeKey, writesNothing } from "../../changes/plan.js";
import { HOUR, MINUTE, pause, SECOND } from "../../common/time.js";
import type { SourceName } from "../../diagnosis/history.js";
import { isRepeat, LIVE_WINDOW_MS, type Measurement, type TimedMeasurement } from "../../diagnosis/measurements.js";
import { type Doubt, type Evidence, MIN_MEASUREMENTS, type VolumeEvidence } from "../../diagnosis/verdict.js";
import {
  type ChangeTimes,
  isAfterLastWrite,
  lastBefore,
  newestAfter,
  usualBefore,
  wasSlowerRecently,
} from "../../diagnosis/verdict-evidence.js";
import { itemOn } from "../../workflow/account/account.js";
import { isOver } from "../../workflow/request/life.js";
import { changeEndedBy, type Request } from "../../workflow/request/request.js";
import { type AwaitedVictim, workloadOfVictim } from "../../workflow/request/victim.js";
import { type Demand, demandOf, loadOfLimit } from "./demand.js";
import { limitsOf, oncePerTarget } from "./limits.js";
import { loadAtStartOf, versionsForVictim } from "./load-at-start.js";
import { fromLive, type MeasuringServices, measureLive, type Past, readPast } from "./measure.js";
import { type OtherWrite, otherWrites } from "./other-writes.js";

export interface Gathered extends Evidence {
  limited: readonly Demand[];
  /** Why there is nothing to compare, whatever is measured from now on. */
  doubt?: Doubt;
  /** The request that `doubt` or `doubtIfNoBetter` is about. */
  other?: string;
  /** Where the victim's measurements come from. */
  source: SourceName;
  /** How often they come, and how far back each may reach. */
  stepMs: number;
  windowMs: number;
  problems: readonly string[];
}

type VolumeLoads = Pick<VolumeEvidence, "before" | "after">;

/** The usual response time is looked for this far back. */
const LOOK_BACK_MS: number = 6 * HOUR;
const READ_WITHIN_MS: number = 10 * SECOND;
const MAX_LIVE_ROUNDS: number = 4;
/** If a verdict comes this much later than usual, the victim may by then be slow for another reason. */
const MAX_BEFORE_AGE_MS: number = 30 * MINUTE;

/** Measures again the volumes that the array measured before the change. A repeat does not count. */
async function sampleLive(
  array: StorageArray,
  before: ReadonlyMap<number, Measurement>,
): Promise<Map<number, Measurement[]>> {
  const after = new Map([...before.keys()].map((id): [number, Measurement[]] => [id, []]));
  for (let round = 0; round < MAX_LIVE_ROUNDS; round++) {
    const wanted = [...after].filter(([, loads]) => loads.length < MIN_MEASUREMENTS);
    if (wanted.length === 0) break;
    if (round > 0) await pause(LIVE_WINDOW_MS);
    const fresh = await measureLive(
      array,
      wanted.map(([volume]) => ({ volume })),
      READ_WITHIN_MS,
    );
    if (!fresh.some(Boolean)) break;
    for (const [index, [id, loads]] of wanted.entries()) {
      const load = fresh[index];
      if (load && !isRepeat(load, before.get(id)) && !isRepeat(load, loads.at(-1))) loads.push(load);
    }
  }
  return after;
}

/** Why lifting this request would also end a limit that its measurements say nothing against. */
function doubtOfEarlierLimit(
  versions: readonly Request[],
  writes: readonly OtherWrite[],
): Pick<Gathered, "doubtIfNoBetter" | "other"> | undefined {
  const first = versions.at(-1);
  const helped = versions.findLast(({ victim }) => victim?.verdict === "helped");
  if (helped) return { doubtIfNoBetter: "helped-earlier", other: helped.id };
  // Where the array does not show a limit, writing the same one again looks like a change.
  const isRepeated = ({ request }: OtherWrite): boolean =>
    request.state === "applied" &&
    !changeEndedBy(request) &&
    !isOver(request.life) &&
    request.plan.items.some(
      ({ subject, unreadable, after }) => unreadable && after.limit && first && itemOn(first, subject.key),
    );
  return first && (first.origin || writesNothing(first.plan) || writes.some(isRepeated))
    ? { doubtIfNoBetter: "limited-already" }
    : undefined;
}

/** The victim and what was limited, before and after. */
export async function gatherEvidence(
  services: MeasuringServices,
  array: StorageArray,
  request: Request,
  victim: AwaitedVictim,
): Promise<Gathered> {
  const { store, config } = services;
  const { volumes: ids } = workloadOfVictim(victim);
  const { startedAt, appliedAt } = victim.check;
  const versions = await versionsForVictim(store, request, victim);
  const limits = oncePerTarget((await limitsOf(store, request)).limits).filter(
    ({ volumes }) => !volumes.every((id) => ids.includes(id)),
  );
  const liveBefore = new Map(loadAtStartOf(request).volumes.map(({ id, ...load }) => [id, load]));
  const [liveAfter, liveLimited, past] = await Promise.all([
    sampleLive(array, liveBefore),
    measureLive(
      array,
      limits.map(({ target }) => target),
      READ_WITHIN_MS,
    ),
    readPast(services, array, {
      volumes: new Set([...ids, ...limits.flatMap(({ volumes }) => volumes)]),
      since: startedAt - LOOK_BACK_MS,
      withinMs: READ_WITHIN_MS,
    }),
  ]);
  // Read after measuring, because a write may have come meanwhile.
  const writes = (await otherWrites(store, versions, victim)).sort((a, b) => a.at - b.at);
  const lastWrite = writes.findLast(({ at }) => at <= startedAt);
  const laterWrite = writes.find(({ at, isFurtherLimit }) => at > startedAt && !isFurtherLimit);
  const times: ChangeTimes = { lastWriteAt: lastWrite?.at ?? 0, startedAt, appliedAt, now: store.clock() };

  const all = ids.map((id) => past.of(id));
  const recorded = all.map((each) => ({
    before: validBefore(each, times, past),
    after: newestAfter(each, times, past),
  }));
  const isLiveValid = isAfterLastWrite({ from: startedAt - LIVE_WINDOW_MS }, times);
  const live = ids.map(
    (id): VolumeLoads => ({ before: isLiveValid ? liveBefore.get(id) : undefined, after: liveAfter.get(id) ?? [] }),
  );
  // Hosts and arrays measure different things, so before and after come from one place: the one that has more volumes.
  const liveCount = live.filter(({ before, after }) => before && after.length > 0).length;
  const recordedCount = recorded.filter(({ before }) => before).length;
  const isLive = recordedCount === 0 ? live.some(({ before }) => before) : liveCount >= recordedCount;
  const volumes = (isLive ? live : recorded).map((loads, index): VolumeEvidence => {
    const [earlier = [], beforeMs] = [all[index], loads.before?.responseMs];
    if (!beforeMs) return loads;
    return {
      ...loads,
      usualMs: usualBefore(earlier, times, beforeMs),
      wasSlowerRecently: wasSlowerRecently(earlier, times, beforeMs),
    };
  });
  const overlapping = recorded.map(({ before, after }) =>
    before ? after.filter(({ from }) => from < appliedAt).length : 0,
  );

  const limited = limits.map((limit, index): Demand => {
    const onCard = versions.at(-1)?.loads?.["volume" in limit.target ? volumeKey(limit.target.volume) : limit.subject];
    const before = loadOfLimit(limit, (id) => validBefore(past.of(id), times, past));
    return {
      ...demandOf(limit, liveLimited[index], past, times),
      before: before ?? (isLive && onCard ? fromLive(onCard) : undefined),
    };
  });
  const { stepMs, windowMs, problems } = past;
  const takesMs = config.watch.effectAfter + (isLive ? 0 : windowMs + MIN_MEASUREMENTS * stepMs);
  const gathered: Gathered = {
    ...{ volumes, limited, stepMs, windowMs, problems, beforeIsLive: isLive },
    source: isLive ? "array" : past.source,
    overlapping: isLive ? 0 : Math.max(...overlapping),
    doubtIfNoBetter: times.now - startedAt > takesMs + MAX_BEFORE_AGE_MS ? "before-is-old" : undefined,
    ...doubtOfEarlierLimit(versions, writes),
  };
  if (laterWrite) return { ...gathered, doubt: "changed-meanwhile", other: laterWrite.request.id };
  // Until a source has published something from after the change, its last measurement from before may be missing too.
  const isFinal = past.source === "array" || recorded.some(({ after }) => after.length > 0);
  if (!isFinal || volumes.some(({ before }) => before)) return gathered;
  return liveBefore.size > 0 || all.some((each) => lastBefore(each, times, past))
    ? { ...gathered, doubt: "before-predates-write", other: lastWrite?.request.id }
    : { ...gathered, doubt: "not-measured-before" };
}

function validBefore(all: readonly TimedMeasurement[], times: ChangeTimes, past: Past): TimedMeasurement | undefined {
  const last = lastBefore(all, times, past);
  return last && isAfterLastWrite(last, times) ? last : undefined;
}
