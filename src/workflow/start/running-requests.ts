import { z } from "zod";
import { kindNamed } from "../../changes/kinds/index.js";
import { objectsOf, subjectsOf } from "../../changes/plan.js";
import { isRevert, type Request } from "../request/request.js";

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

function entryFor(request: Request): Entry {
  const { id, plan } = request;
  const weight = isRevert(request)
    ? "revert"
    : kindNamed(plan.kind).isDisruptive || plan.items.length > 1
      ? "long"
      : "light";
  return { id, weight, objects: objectsOf(subjectsOf(plan)) };
}

/** Only one long request runs at a time, so that an urgent limit never waits behind hours of cache work. */
export function hasRoomFor({ running }: RunningRequests, request: Request, perArray: number): boolean {
  // A revert must be on time, so it does not count toward the limit. It waits only for its own objects.
  if (!isRevert(request) && running.filter(({ weight }) => weight !== "revert").length >= perArray) return false;
  const { weight, objects } = entryFor(request);
  if (weight === "long" && running.some((other) => other.weight === "long")) return false;
  const taken = new Set(running.flatMap((other) => other.objects));
  return !objects.some((object) => taken.has(object));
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
