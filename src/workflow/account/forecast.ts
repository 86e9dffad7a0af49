import type { Kind } from "../../changes/kind.js";
import { type Behind, type Item, writesNothing } from "../../changes/plan.js";
import { isSame, type Settings } from "../../changes/settings.js";
import { Refusal } from "../../common/errors.js";
import { isGoingBack, isPaused, isRevert, type Request } from "../request/request.js";
import { afterEnd, afterPermanent, afterTemporary, type Overrides, revertGoalOf } from "./overrides.js";

/** One object, and the requests that are still to change it. */
export interface Outlook {
  key: string;
  settings: Settings;
  overrides: Overrides;
  /** The open requests of its kind. */
  open: readonly Request[];
  /** The applied requests that its overrides name. */
  temporary: readonly Request[];
}

export interface Forecast extends Pick<Outlook, "settings" | "overrides"> {
  behind: Behind[];
}

export function itemOn({ plan }: Request, key: string): Item | undefined {
  return plan.items.find(({ subject }) => subject.key === key);
}

/** The earliest time at which a request can start. */
export function startOf({ schedule }: Request, now: number): number {
  return Math.max(now, schedule.startWindow?.from ?? now);
}

/** When an applied temporary change ends. If its revert has failed or is paused, no end is known. */
export function endOf(change: Request, open: readonly Request[], now: number): number {
  if (open.some((other) => isRevert(other) && other.origin?.of === change.id)) return now;
  return (!isPaused(change) && change.temporary?.revert?.at) || Number.POSITIVE_INFINITY;
}

/** What an object will read at `at`, if each request and each timed revert that is due earlier runs on time. */
export function forecast(kind: Kind, outlook: Outlook, at: number, now: number): Forecast {
  let { settings, overrides } = outlook;
  const awaited = new Map<string, Behind["until"]>();
  const ends = new Map(outlook.temporary.map((change) => [change.id, endOf(change, outlook.open, now)]));
  const endChangesUpTo = (time: number): void => {
    for (const [id] of [...ends].filter(([, end]) => end <= time).sort(([, a], [, b]) => a - b)) {
      ends.delete(id);
      const reverted = afterRevert(kind, overrides, id, settings);
      if (!reverted) continue;
      [settings, overrides] = [reverted, afterEnd(overrides, id)];
      awaited.set(id, "ended");
    }
  };
  for (const request of inOrderOfStart(outlook.open, at, now)) {
    const { id, origin, temporary, plan, state } = request;
    const [item, start] = [itemOn(request, outlook.key), startOf(request, now)];
    endChangesUpTo(start);
    // Of two requests that were planned from the same values, only the first runs.
    if (!item || (state !== "running" && !isSame(item.before, settings))) continue;
    settings = item.after;
    if (origin?.type === "undo" && ends.delete(origin.of)) overrides = afterEnd(overrides, origin.of);
    else if (temporary) {
      overrides = afterTemporary(overrides, item, id, writesNothing(plan));
      ends.set(id, start + temporary.forMs);
    } else overrides = afterPermanent(overrides, item);
    awaited.set(id, "applied");
  }
  endChangesUpTo(at);
  return { settings, overrides, behind: [...awaited].map(([id, until]) => ({ id, until })) };
}

/** Among rivals, one that is decided comes first, and then the newest, which is likely a correction. */
function inOrderOfStart(open: readonly Request[], at: number, now: number): Request[] {
  const isUndecided = ({ state }: Request): number => Number(state === "pending");
  return open
    .filter(({ recurring }) => !recurring)
    .filter(({ origin }) => !origin || origin.type === "undo" || origin.type === "restore")
    .filter((request) => startOf(request, now) < at && !isPaused(request) && !isGoingBack(request))
    .sort((a, b) => startOf(a, now) - startOf(b, now) || isUndecided(a) - isUndecided(b) || b.createdAt - a.createdAt);
}

/** Undefined if the array would not allow the old values, so that the temporary ones stay. */
function afterRevert(kind: Kind, overrides: Overrides, id: string, settings: Settings): Settings | undefined {
  const { goal } = revertGoalOf(overrides, id, settings);
  try {
    return Object.keys(goal).length > 0 ? kind.applyGoal(settings, goal) : settings;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}
