import type { Item } from "../../changes/plan.js";
import { differences, isSame } from "../../changes/settings.js";
import { digestOf } from "../../common/json.js";
import { code } from "../../common/text.js";
import { type Freeze, freezeOn } from "../policy/freeze.js";
import type { OverrideDigests } from "../request/request.js";
import { deadlineOf, isOpen, isPaused, type Request, requestNumber, startOf } from "../request/request.js";
import type { Conditions } from "../start/gates.js";
import type { Account } from "./account.js";
import { itemOn, withoutRequest } from "./account.js";
import { rebased } from "./apply.js";
import { endOf, forecast } from "./forecast.js";
import { type Overrides, topValue, withoutLayers } from "./overrides.js";

// These rules spare people from approving what cannot run. In doubt they leave a request to the worker's drift check.

/** Whether it waits and has written nothing. One whose deadline has come is about to expire instead. */
export function canBecomeStale(request: Request, now: number): boolean {
  const { state, run, stop, recovery } = request;
  // A timed revert and a period are planned when they start.
  if (request.type !== "change" || isPaused(request) || run?.touched || stop || recovery.recheck) return false;
  return (state === "pending" || state === "approved") && now < (deadlineOf(request) ?? Number.POSITIVE_INFINITY);
}

function startAfterFreeze(request: Request, now: number, freezes: readonly Freeze[] | undefined): number {
  const start = startOf(request, now);
  const freeze = freezeOn(freezes, request.array, start);
  return freeze ? (freeze.until ?? Number.MAX_SAFE_INTEGER) : start;
}

/** The temporary changes that may have ended when the request starts. */
function mayEndFirst(request: Request, { open, temporary }: Account, { now, freezes }: Conditions): string[] {
  const start = startAfterFreeze(request, now, freezes);
  return temporary
    .filter((change) => {
      const isAwaited = request.plan.behind?.some(({ id }) => id === change.id);
      const latest = isAwaited ? Math.max(start, request.schedule.startWindow?.until ?? start) : start;
      const mayLiftItself = start > now && change.victim?.autoLift && change.victim.check;
      return mayLiftItself || endOf(change, open, now) <= latest;
    })
    .map(({ id }) => id);
}

/** Whether each setting reads as planned, or a revert or another request may make it so before this one starts. */
export function mayStillMatch(request: Request, item: Item, account: Account, conditions: Conditions): boolean {
  const { now, freezes } = conditions;
  const start = startAfterFreeze(request, now, freezes);
  const ending = mayEndFirst(request, account, conditions);
  const earlier = account.open.filter(
    (other) =>
      other.id !== request.id &&
      (other.type === "change" || other.type === "period") &&
      (startOf(other, now) < start || (other.state !== "pending" && startOf(other, now) === start)),
  );
  const { before } = item;
  const others = withoutRequest(account, request.id);
  const expected = [account, forecast(others, startOf(request, now), now)].map(({ settings }) => settings);
  if (expected.some((settings) => rebased(account.kind, request, item, settings))) return true;
  return differences(before, account.settings).every((setting) => {
    const wanted = before[setting] ?? null;
    const isSetByAnother = earlier.some((other) => {
      const item = itemOn(other, account.key);
      if (!item || (item.before[setting] ?? null) === (item.after[setting] ?? null)) return false;
      // A rollback or a timed revert brings back the values from before, but only if the change can start at all.
      const mayGoBack = other.state === "running" || (other.temporary && other.plan.behind);
      return (item.after[setting] ?? null) === wanted || (mayGoBack && (item.before[setting] ?? null) === wanted);
    });
    return isSetByAnother || mayComeBack(account, setting, wanted, ending);
  });
}

function mayComeBack(
  { overrides, settings }: Account,
  setting: string,
  wanted: string | number | null,
  ending: readonly string[],
): boolean {
  const stack = overrides[setting];
  // A revert leaves a value that someone else has set, unless it goes with a limit that the revert removes.
  if (!stack || topValue(stack) !== (settings[setting] ?? null))
    return wanted === null && ending.some((id) => removesSetting(overrides, id, setting));
  const { base, layers } = stack;
  const values = [base, ...layers.map(({ value }) => value)];
  const lowest = layers.findLastIndex(({ request }) => !ending.includes(request)) + 1;
  return values.slice(lowest).includes(wanted);
}

function removesSetting(overrides: Overrides, id: string, except: string): boolean {
  return Object.entries(overrides).some(
    ([setting, { base, layers }]) => setting !== except && base === null && layers.at(-1)?.request === id,
  );
}

/** For an undo or a restore: whether the temporary changes are as planned, or may be once the newer ones have ended. */
export function overridesMayStillMatch(request: Request, account: Account, conditions: Conditions): boolean {
  const planned = overrideDigestsOf(request);
  if (!planned) return true;
  const matches = (overrides: Overrides): boolean => planned[account.key] === digestOfOverrides(overrides);
  let { overrides } = account;
  for (const id of mayEndFirst(request, account, conditions).sort((a, b) => requestNumber(b) - requestNumber(a))) {
    if (matches(overrides)) break;
    overrides = withoutLayers(overrides, id);
  }
  return matches(overrides);
}

/** Why an Extend, an edit or a Keep can no longer act on its change, if it can't. */
export function whyNothingToFollow({ id, temporary }: Request): string | undefined {
  if (temporary?.extendedBy)
    return `${temporary.extendedBy} has extended ${id} in the meantime, so nothing was changed.`;
  if (temporary?.revert) return undefined;
  return `${id} has already ended or been made permanent, so this request changed nothing. ${temporary?.revertNote ?? ""}`.trim();
}

/** Why a request can't count on an earlier one any more, now that this has ended or has a new plan. */
export function whyNotBehind(request: Request, was: Request, is: Request, now: number): string | undefined {
  const start = `This was planned from what ${is.id} would leave, but ${is.id}`;
  // After an unknown outcome the array may still read as planned.
  if (is.state === "applied" || is.state === "needs_attention") return undefined;
  if (!isOpen(is)) return `${start} ended as ${code(is.state)}. I wrote nothing.`;
  const leavesTheSame = request.plan.items.every(({ subject: { key } }) => {
    const [old, fresh] = [itemOn(was, key), itemOn(is, key)];
    return !old || (fresh !== undefined && isSame(old.after, fresh.after));
  });
  const [from, at] = [startOf(is, now), startOf(request, now)];
  const isInForce = (from < at || from === now) && from + (is.temporary?.forMs ?? Number.POSITIVE_INFINITY) > at;
  return leavesTheSame && isInForce && is.type !== "series"
    ? undefined
    : `${start} has other values or times now. I wrote nothing.`;
}

function digestOfOverrides(overrides: Overrides): string | undefined {
  // Earlier releases stored digests too, and did not mark a measuring limit.
  const unmarked = JSON.parse(JSON.stringify(overrides, (name, value) => (name === "measuring" ? undefined : value)));
  return Object.keys(overrides).length > 0 ? digestOf(unmarked) : undefined;
}

/** The temporary changes on an object can change while its values do not, so an undo or a restore keeps their digest. */
export function overrideDigests(accounts: readonly Account[]): OverrideDigests {
  const digests = accounts.map(({ key, overrides }) => [key, digestOfOverrides(overrides)]);
  return Object.fromEntries(digests.filter(([, digest]) => digest));
}

export function overrideDigestsOf({ origin }: Request): OverrideDigests | undefined {
  return origin && "overrideDigests" in origin ? origin.overrideDigests : undefined;
}

/** The temporary change that an Extend, an edit or a Keep acts on. */
export function changeFollowedBy({ origin }: Request): string | undefined {
  return origin?.type === "extend" || origin?.type === "edit" || origin?.type === "keep" ? origin.of : undefined;
}
