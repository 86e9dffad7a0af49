import { writesNothing } from "../../changes/plan.js";
import { pause, SECOND } from "../../common/time.js";
import { LIVE_WINDOW_MS, totalOf } from "../../diagnosis/measurements.js";
import type { Store } from "../../store/store.js";
import type { Reader } from "../../store/stored-values.js";
import { type Request, startOf } from "../../workflow/request/request.js";
import { isSameVictim, type Victim, workloadOfVictim } from "../../workflow/request/victim.js";
import { withEarlierVersions } from "./limits.js";
import { measureLive } from "./measure.js";
import { otherWrites } from "./other-writes.js";

type LoadAtStart = NonNullable<Victim["atStart"]>;

/** The first write waits no longer than this for the victim to be measured. */
const MEASURE_WITHIN_MS: number = 2 * SECOND;

/** The request, and those before it that were the same limit for the same victim. Newest first. */
export async function versionsForVictim(
  reader: Pick<Reader, "requests">,
  request: Request,
  victim: Victim,
): Promise<Request[]> {
  const versions = await withEarlierVersions(reader, request);
  const end = versions.findIndex((each) => !isSameVictim(victim, each.victim));
  return end < 0 ? versions : versions.slice(0, end);
}

/** Measures the victim just before a run's first write. Undefined if the run has no victim, or has begun to write. */
export async function measureAtStart(store: Store, request: Request): Promise<LoadAtStart | undefined> {
  const { victim, run, plan } = request;
  const [array] = store.arrays.configuredAs(request.array);
  if (!array || !victim || run?.touched || writesNothing(plan)) return undefined;
  // The array's last second must not reach back to a limit that has only just ended.
  const lastWriteAt = Math.max(0, ...(await otherWrites(store, [request], victim)).map(({ at }) => at));
  const unsettledMs = Math.min(LIVE_WINDOW_MS, lastWriteAt + LIVE_WINDOW_MS - store.clock());
  if (unsettledMs > 0) await pause(unsettledMs + 1);
  const [at, { volumes }] = [store.clock(), workloadOfVictim(victim)];
  const loads = await measureLive(
    array,
    volumes.map((volume) => ({ volume })),
    MEASURE_WITHIN_MS,
  );
  const measured = volumes.flatMap((id, index) => {
    const load = loads[index];
    return load ? [{ id, iops: load.iops, mbPerSecond: load.mbPerSecond, responseMs: load.responseMs }] : [];
  });
  return { at, volumes: measured };
}

/** A run that was taken over, or that an earlier release made, has none stored. Its approval came before its first write. */
export function loadAtStartOf(request: Request): LoadAtStart {
  const { victim, approvals, createdAt } = request;
  const at = victim?.check?.startedAt ?? startOf(request, approvals.at(-1)?.at ?? createdAt);
  return victim?.atStart ?? { at, volumes: victim?.before ? [{ id: victim.id, ...victim.before }] : [] };
}

/**
 * The victim of a request that has just been applied. A request that wrote nothing has nothing to be judged by.
 * An edit is judged from before the limit that it edits, because lifting it lifts that limit too.
 */
export async function awaitingVerdict(
  reader: Pick<Reader, "requests">,
  request: Request,
  measured: LoadAtStart | undefined,
  { appliedAt, at }: { appliedAt: number; at: number },
): Promise<Victim | undefined> {
  const { victim, plan, run } = request;
  if (!victim || writesNothing(plan) || !run?.touched) return victim;
  const first = (await versionsForVictim(reader, request, victim)).at(-1) ?? request;
  const atStart =
    first.id === request.id || writesNothing(first.plan) ? (measured ?? loadAtStartOf(request)) : loadAtStartOf(first);
  const before = atStart.volumes.length > 0 ? totalOf(atStart.volumes) : undefined;
  return { ...victim, atStart, before, check: { startedAt: atStart.at, appliedAt, at } };
}
