import { deadlineOf, type Request } from "./request.js";

/** Whether it sets values that have no end. A timed revert, or the undo of a temporary change, only ends one. */
export function isPermanent(request: Pick<Request, "origin" | "temporary">): boolean {
  const { origin, temporary } = request;
  const endsTemporary = origin?.type === "revert" || (origin?.type === "undo" && deadlineOf(request) !== undefined);
  return !endsTemporary && temporary?.forMs === undefined;
}
