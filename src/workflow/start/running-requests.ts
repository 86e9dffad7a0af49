import { z } from "zod";
import { kindNamed } from "../../changes/kinds/index.js";
import { objectsOf, subjectsOf } from "../../changes/plan.js";
import type { Request } from "../request/request.js";

/** What is running on one array. */
export const runningRequestsSchema = z.object({
  /** Rises with each start and end, so that a reader can tell that nothing ran between two polls. */
  version: z.number(),
  running: z.array(
    z.object({ id: z.string(), weight: z.enum(["light", "long", "revert"]), objects: z.array(z.string()) }),
  ),
});
export type RunningRequests = z.infer<typeof runningRequestsSchema>;
type Entry = RunningRequests["running"][number];

export const NO_RUNNING_REQUESTS: RunningRequests = { version: 0, running: [] };

/** A temporary limit on up to this many objects, or with one total, is the answer to an incident. */
const MAX_URGENT_OBJECTS: number = 20;

function isUrgent({ emergency, temporary, plan }: Request): boolean {
  const isSmall = plan.total !== undefined || plan.items.length <= MAX_URGENT_OBJECTS;
  return emergency !== undefined || (temporary !== undefined && isSmall);
}

function entryFor(request: Request): Entry {
  const { id, type, plan } = request;
  const isLong = !isUrgent(request) && (kindNamed(plan.kind).isDisruptive || plan.items.length > 1);
  return { id, weight: type === "revert" ? "revert" : isLong ? "long" : "light", objects: objectsOf(subjectsOf(plan)) };
}

/**
 * The running request that this one has to wait for. Only one long request runs at a time, and it takes no place from
 * an urgent limit. A revert must be on time, so it waits only for its own objects.
 */
export function blockerOf(
  { running }: RunningRequests,
  request: Request,
  perArray: number,
): (Entry & { sharesObject?: boolean }) | undefined {
  const { weight, objects } = entryFor(request);
  const own = new Set(objects);
  const onSameObject = running.find((other) => other.objects.some((object) => own.has(object)));
  if (onSameObject) return { ...onSameObject, sharesObject: true };
  if (weight === "revert") return undefined;
  const [long, light] = [
    running.filter((other) => other.weight === "long"),
    running.filter((other) => other.weight === "light"),
  ];
  if (weight === "long" && long[0]) return long[0];
  const counted = isUrgent(request) ? light : [...light, ...long];
  return counted.length >= perArray ? counted[0] : undefined;
}

export function revertsOn({ running }: RunningRequests): string[] {
  return running.filter(({ weight }) => weight === "revert").map(({ id }) => id);
}

export function withRunning({ version, running }: RunningRequests, request: Request): RunningRequests {
  return { version: version + 1, running: [...running, entryFor(request)] };
}

export function withoutRunning({ version, running }: RunningRequests, id: string): RunningRequests {
  return { version: version + 1, running: running.filter((entry) => entry.id !== id) };
}
