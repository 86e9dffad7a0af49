import { type Freeze, freezeOn } from "../policy/freeze.js";
import { isPaused, type Request } from "../request/request.js";
import { blockerOf, type RunningRequests } from "./running-requests.js";

/** What decides whether a request may start. */
export interface Conditions {
  now: number;
  freezes: readonly Freeze[] | undefined;
  /** What the request is scheduled behind, if that has not happened yet. */
  lateAhead?: string;
  /** Left out for a request that is running already. */
  room?: RunningRequests & { perArray: number };
}

interface Gate {
  name: "pause" | "window" | "freeze" | "order" | "room";
  /** A timed revert, a rollback and a recheck must not be put off, so only some gates hold them. */
  holdsAll?: boolean;
  isClosed(request: Request, conditions: Conditions): boolean;
}

/** An approved request starts once it has passed all of these, in this order. */
const GATES: readonly Gate[] = [
  { name: "pause", holdsAll: true, isClosed: isPaused },
  {
    name: "window",
    isClosed: ({ schedule: { startWindow } }, { now }) =>
      startWindow !== undefined && (now < startWindow.from || now >= startWindow.until),
  },
  { name: "freeze", isClosed: ({ array }, { now, freezes }) => freezeOn(freezes, array, now) !== undefined },
  { name: "order", isClosed: (_request, { lateAhead }) => lateAhead !== undefined },
  {
    name: "room",
    holdsAll: true,
    isClosed: (request, { room }) => room !== undefined && blockerOf(room, request, room.perArray) !== undefined,
  },
];

/** The first gate that keeps a request from starting. */
export function closedGate(request: Request, conditions: Conditions): Gate["name"] | undefined {
  const cannotWait = request.type === "revert" || request.recovery.recheck || request.stop;
  return GATES.find(({ holdsAll, isClosed }) => (holdsAll || !cannotWait) && isClosed(request, conditions))?.name;
}

export function mayStart(request: Request, conditions: Conditions): boolean {
  return request.type !== "series" && closedGate(request, conditions) === undefined;
}
