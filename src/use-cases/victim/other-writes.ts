import { kindNamed } from "../../changes/kinds/index.js";
import { objectsOf, subjectsOf, volumeKey } from "../../changes/plan.js";
import { differences } from "../../changes/settings.js";
import { callsForLifting } from "../../diagnosis/verdict.js";
import { INDEX } from "../../store/indexes.js";
import type { Store } from "../../store/store.js";
import { changeEndedBy, type Request, requestNumber } from "../../workflow/request/request.js";
import { type Victim, workloadOfVictim } from "../../workflow/request/victim.js";

/** A request that has written something that may have changed a victim's load, or that of what is limited for it. */
export interface OtherWrite {
  request: Request;
  /** When its last write was done. */
  at: number;
  /** It is another limit for the same victim, on other objects. It can only have made the victim faster. */
  isFurtherLimit: boolean;
}

/** A volume with a recurring limit gains requests every day, so only the newest are read. */
const MAX_ON_OBJECTS: number = 200;
const MAX_ELSEWHERE: number = 50;

export async function newestRequestsOn(
  { requests }: Store,
  array: string,
  objects: readonly string[],
): Promise<Request[]> {
  const ids = await requests.idsInAny(objects.map((object) => INDEX.on(array, object)));
  const newest = ids.sort((a, b) => requestNumber(b) - requestNumber(a)).slice(0, MAX_ON_OBJECTS);
  return Promise.all(newest.map((id) => requests.get(id)));
}

/** A measuring limit holds nothing back, so neither its start nor its end changes any load. */
function changesLoad({ plan, run }: Request): boolean {
  const { measuringLimit = {} } = kindNamed(plan.kind);
  const changes = plan.items.some(({ before, after }) =>
    differences(before, after).some(
      (name) => (before[name] ?? measuringLimit[name]) !== (after[name] ?? measuringLimit[name]),
    ),
  );
  return changes && run?.touched === true;
}

/** The bot's writes to a change's objects and to its victim, and the starts and ends of other limits for that victim. */
export async function otherWrites(
  store: Store,
  versions: readonly Pick<Request, "id" | "array" | "plan">[],
  victim: Victim,
): Promise<OtherWrite[]> {
  const { array = "" } = versions[0] ?? {};
  const { volumes } = workloadOfVictim(victim);
  const objects = [...objectsOf(versions.flatMap(({ plan }) => subjectsOf(plan))), ...volumes.map(volumeKey)];
  const [onObjects, recent] = await Promise.all([
    newestRequestsOn(store, array, objects),
    store.requests.list(INDEX.all, MAX_ELSEWHERE),
  ]);
  const isOther = (request: Request): boolean =>
    request.array === array && changesLoad(request) && !versions.some(({ id }) => id === request.id);
  const toWrite = (request: Request, isFurtherLimit: boolean): OtherWrite => ({
    request,
    at: request.state === "running" ? store.clock() : (request.outcome?.at ?? request.createdAt),
    isFurtherLimit,
  });
  const elsewhere = recent
    .filter((each) => isOther(each) && !onObjects.some(({ id }) => id === each.id))
    .map(async (request) => {
      const ended = changeEndedBy(request);
      const other = (ended ? await store.requests.find(ended) : request)?.victim;
      const matters =
        other && !callsForLifting(other.verdict) && workloadOfVictim(other).volumes.some((id) => volumes.includes(id));
      return matters ? [toWrite(request, !ended)] : [];
    });
  return [
    ...onObjects.filter(isOther).map((request) => toWrite(request, false)),
    ...(await Promise.all(elsewhere)).flat(),
  ];
}
