import type { MonitoredObject, UpperLimits } from "../../array/resources/load.js";
import { kindNamed } from "../../changes/kinds/index.js";
import { MAX_IOPS } from "../../changes/kinds/qos/attributes.js";
import { affectedObjectsOf } from "../../changes/loads.js";
import type { Item, Plan } from "../../changes/plan.js";
import { goalFrom, isSame, withGoal } from "../../changes/settings.js";
import type { Reader } from "../../store/stored-values.js";
import { itemOn } from "../../workflow/account/account.js";
import { appliedItems } from "../../workflow/account/life.js";
import { beforeExtensions, type Request } from "../../workflow/request/request.js";

/** One upper limit, and the volumes that share it. */
export interface Limit {
  /** The key of the plan's object that has the limit. */
  subject: string;
  target: MonitoredObject;
  volumes: number[];
  limits: UpperLimits;
}

/** The request, and the requests that it edits or extends, newest first. */
export async function withEarlierVersions(
  { requests }: Pick<Reader, "requests">,
  request: Request,
): Promise<Request[]> {
  const { origin } = request;
  if (origin?.type !== "edit" && origin?.type !== "extend") return [request];
  return [request, ...(await withEarlierVersions({ requests }, await requests.get(origin.of)))];
}

/** The upper limits that an item sets or lowers. A QoS group's is one limit for all its members. */
function limitsIn(plan: Plan, item: Item): Limit[] {
  const objectsOf = (each: Item): ReturnType<typeof affectedObjectsOf> => affectedObjectsOf({ ...plan, items: [each] });
  const earlier = new Map(
    objectsOf({ ...item, before: item.after, after: item.before }).map(({ key, upperLimits }) => [key, upperLimits]),
  );
  const objects = objectsOf(item);
  // The highest limit only makes the array measure a volume, and holds nothing back.
  const limited = objects.filter(({ key, upperLimits }) =>
    (["iops", "mbPerSecond"] as const).some(
      (metric) => (upperLimits[metric] ?? Number.POSITIVE_INFINITY) < (earlier.get(key)?.[metric] ?? MAX_IOPS),
    ),
  );
  const [last, [first]] = [limited.at(-1), objects];
  if (!last || !first) return [];
  const { memberOf } = kindNamed(plan.kind);
  const volumes =
    "volume" in first.target
      ? [first.target.volume]
      : Object.keys(item.after).flatMap((name) => memberOf?.(name) ?? []);
  return [{ subject: item.subject.key, target: first.target, volumes, limits: last.upperLimits }];
}

/**
 * The limits that end with a temporary change, and the request that set them. An edit is compared with what was there
 * before the change that it edits, since that is what comes back.
 */
export async function limitsOf(
  reader: Pick<Reader, "requests">,
  request: Request,
): Promise<{ setBy: Request; limits: Limit[] }> {
  const setBy = await beforeExtensions(request, (id) => reader.requests.get(id));
  const oldestFirst = (await withEarlierVersions(reader, setBy)).reverse();
  const all = appliedItems(setBy).flatMap((item) => {
    const original = oldestFirst.map((each) => itemOn(each, item.subject.key)).find(Boolean);
    const { before, after, goal } = original ?? item;
    // A request that repeated the limit in force wrote nothing, and still holds that limit.
    const beneath = isSame(before, after) ? withGoal(before, goalFrom({}, Object.keys(goal))) : before;
    return limitsIn(setBy.plan, { ...item, before: beneath });
  });
  return { setBy, limits: all };
}

/** SPM has a limit for each of a volume's initiators, but only the volume can be measured. */
export function oncePerTarget(limits: readonly Limit[]): Limit[] {
  return [...new Map(limits.map((limit) => [JSON.stringify(limit.target), limit])).values()];
}
