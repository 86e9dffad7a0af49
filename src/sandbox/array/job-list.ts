import type { JobObject, Jobs } from "./jobs.js";
import { badRequest } from "./rejection.js";
import { ROLES } from "./roles.js";
import { entryOf, integerIn, passes } from "./route.js";
import type { ArrayState } from "./state.js";

const MAX_LISTED: number = 100;

function timeIn(query: URLSearchParams, name: string): string | undefined {
  const time = query.get(name) ?? undefined;
  if (time === undefined || /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/.test(time)) return time;
  throw badRequest(`The value of ${name} is not valid. Specify YYYY-MM-DDThh:mm:ssZ.`);
}

/** Answers `GET jobs` and `GET jobs/{id}`. */
export function readJobs({ user }: ArrayState, jobs: Jobs, id: string | undefined, query: URLSearchParams): object {
  const others = user.roles.includes(ROLES.change) ? jobs.others : new Map<number, JobObject>();
  if (id !== undefined) return others.get(Number(id)) ?? entryOf(jobs.all, Number(id), "job");
  const count = integerIn(query.get("count") ?? String(MAX_LISTED), 1, MAX_LISTED, "count");
  const [start, end] = [timeIn(query, "startCreatedTime"), timeIn(query, "endCreatedTime")];
  // The vendor promises no order. This one is the worst for a client that looks for a job of its own.
  const data = [...others.values(), ...jobs.all.values()]
    .filter((job) => passes(query, "status", job.status) && passes(query, "state", job.state))
    .filter(({ createdTime }) => createdTime >= (start ?? createdTime) && createdTime <= (end ?? createdTime));
  return { data: data.slice(0, count) };
}
