import type { AffectedObject } from "../../changes/affected-objects.js";
import { type Loads, measureLoads } from "../../changes/loads.js";
import { formatCount, formatList, formatNumber } from "../../common/text.js";
import { formatTime, MINUTE, SECOND, within } from "../../common/time.js";
import { reachesLimit } from "../../diagnosis/verdict.js";
import type { Request } from "../../workflow/request/request.js";
import { beforeExtensions } from "../../workflow/request/request.js";
import {
  limitedBy,
  liveLoadOf,
  type Measurement,
  type MeasuringServices,
  measurementsOf,
  volumeOf,
} from "./measurements.js";

/** A revert or an Undo waits no longer than this for an array or a source. */
const MEASURE_WITHIN_MS: number = SECOND;
const MAX_AGE_MS: number = 20 * MINUTE;
const MAX_NAMED: number = 3;

interface Demand {
  object: AffectedObject;
  load: Measurement & { at?: number };
}

function isHeldBack({ object, load }: Demand): boolean {
  return reachesLimit({ limits: object.upperLimits }, load) === true;
}

export function describeAmount({ upperLimits }: AffectedObject, iops: number, mbPerSecond: number): string {
  const amounts = [
    upperLimits.iops !== undefined && `${formatNumber(Math.round(iops))} IOPS`,
    upperLimits.mbPerSecond !== undefined && `${formatNumber(mbPerSecond)} MB/s`,
  ];
  return amounts.filter(Boolean).join(" and ");
}

function describe(demand: Demand): string {
  const { object, load } = demand;
  const gets = describeAmount(object, load.iops, load.mbPerSecond);
  const measured = load.at === undefined ? "" : ` (measured ${formatTime(load.at)})`;
  // Only the array itself reports what hosts ask for.
  if (load.askedIops === undefined && isHeldBack(demand))
    return `${object.name} is at its limit with ${gets}${measured}, so it probably still asks for more.`;
  const asks = describeAmount(object, load.askedIops ?? load.iops, load.askedMbPerSecond ?? load.mbPerSecond);
  return isHeldBack(demand)
    ? `${object.name} still asks for ${asks}, and gets ${gets}${measured}.`
    : `${object.name} now asks for ${asks}${measured}, which is below the limit.`;
}

/** What the volumes that a request limits still ask for, to be said before the limit is lifted. Undefined if it limits none. */
export async function describeDemand(
  { store, history }: MeasuringServices,
  request: Request,
): Promise<string | undefined> {
  // Ending it lifts nothing.
  if (request.life?.type === "covered" || request.life?.type === "overwritten") return undefined;
  const { plan, outcome } = await beforeExtensions(request, (id) => store.requests.get(id));
  const objects = limitedBy(plan);
  const [array] = store.arrays.configuredAs(request.array);
  if (objects.length === 0 || !array) return undefined;
  const volumes = new Set(objects.flatMap((object) => volumeOf(object) ?? []));
  const since = Math.max(outcome?.at ?? 0, store.clock() - MAX_AGE_MS);
  const [live, past] = await Promise.all([
    within<Loads>(MEASURE_WITHIN_MS, measureLoads(array, plan, "after")),
    history.read(array, { volumes, since, withinMs: MEASURE_WITHIN_MS }),
  ]);
  const demands = objects.flatMap((object): Demand[] => {
    const [now, volume] = [liveLoadOf(plan, live ?? {}, object), volumeOf(object)];
    const load = now ?? measurementsOf(past, volume ?? -1).findLast(({ at }) => at > since);
    return load ? [{ object: { ...object, name: now?.name ?? object.name }, load }] : [];
  });
  const heldBack = demands.filter(isHeldBack);
  const named = [...heldBack, ...demands.filter((each) => !isHeldBack(each))].slice(0, MAX_NAMED);
  const unmeasured = objects
    .filter((object) => !demands.some((each) => each.object.key === object.key))
    .map(({ name }) => name);
  const sentences = [
    ...new Set(named.map(describe)),
    heldBack.length > MAX_NAMED && `The limit also holds back ${formatCount(heldBack.length - MAX_NAMED, "other")}.`,
    heldBack.length > 0 && "That load comes back when the limit is lifted.",
    unmeasured.length > 0 && `I could not measure the demand of ${formatList(unmeasured, "and", MAX_NAMED)}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}
