import { end } from "./decisions.js";
import type { Request, Transition } from "./request.js";

/** When a worker should next look at the request, if ever. */
export function dueAt(request: Request): number | undefined {
  if (request.state === "pending") return request.expiresAt;
  if (request.state === "approved" || request.state === "running") return request.approvals.at(-1)?.at ?? 0;
  return undefined;
}

/** What the passing of time alone does to a request. */
export function tick(request: Request, now: number): Transition | undefined {
  if (request.state === "pending" && now >= request.expiresAt) {
    return end(request, { type: "expired", text: "Nobody decided in time, so it never ran." }, now);
  }
  return undefined;
}
