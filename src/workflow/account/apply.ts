import type { Kind } from "../../changes/kind.js";
import type { Plan } from "../../changes/plan.js";
import { type Item, writesNothing } from "../../changes/plan.js";
import type { Value } from "../../changes/settings.js";
import { differences, isSame, type Settings, withGoal } from "../../changes/settings.js";
import { Refusal } from "../../common/errors.js";
import type { Lifetime } from "../request/lifetime.js";
import { changeEndedBy, isPaused, isPermanent, type Request } from "../request/request.js";
import { type Account, baseValues, holderOf, itemOn, type Permanent, permanentSettings } from "./account.js";
import {
  afterBeneath,
  afterExtend,
  afterKeep,
  afterPermanent,
  afterRestore,
  afterTemporary,
  endChange,
  type Overrides,
  requestsInOverrides,
  type Stack,
  settingsRepeatedBy,
  stacksInForce,
  startPeriod,
  topLayer,
  valuesChosenBy,
  withoutLayers,
} from "./overrides.js";

/** What decides a request's effect. A change that is still being planned has these too. */
export type Applying = Pick<
  Request,
  "id" | "origin" | "plan" | "quorum" | "temporary" | "period" | "emergency" | "intent"
>;

/** For a change that is being planned. Its quorum is not known yet, so it replaces no other. */
export function applyingOf(
  { lifetime, origin, intent }: Pick<Request, "origin" | "intent"> & { lifetime: Lifetime },
  plan: Plan,
): Applying {
  const temporary = lifetime.type === "permanent" ? undefined : { forMs: 0 };
  return { id: "", origin, intent, plan, temporary, quorum: -1 };
}

/** The account once a request's item is applied. The executor stores this, and the forecast looks ahead with it. */
export function afterRequest(account: Account, request: Applying, item: Item): Account {
  const next = { ...account, settings: item.after, overrides: overridesAfter(account, request, item) };
  const { setBy } = credited(
    account.permanent,
    request.id,
    settingsMadePermanent(account, next, request, item),
    baseValues(next),
  );
  return { ...next, permanent: { setBy, values: permanentSettings(next) } };
}

/** While a restore has left requests paused, the permanent values stay as the backup knows them. */
export function afterOutsideChange(account: Account, settings: Settings): Account {
  const next = { ...account, settings };
  const isRestored = account.open.some(isPaused);
  const values = isRestored ? (account.permanent.values ?? permanentSettings(account)) : permanentSettings(next);
  return { ...next, permanent: { ...account.permanent, values } };
}

/** The change will never be reverted. A value of it that is on becomes permanent, and one that only waits is forgotten. */
export function afterDrop(account: Account, id: string): Account {
  const { overrides, settings } = account;
  const isOn = ([name, value]: [string, Value | null]): boolean =>
    value === (settings[name] ?? null) &&
    (holderOf(account, name).request === id || !holderOf(account, name).isTemporary);
  const on = Object.entries(valuesChosenBy(overrides, id))
    .filter(isOn)
    .map(([name]) => name);
  const stacks = (wanted: boolean): Overrides =>
    Object.fromEntries(Object.entries(overrides).filter(([name]) => on.includes(name) === wanted));
  const next = { ...account, overrides: { ...afterKeep(stacks(true), id), ...withoutLayers(stacks(false), id) } };
  return { ...next, permanent: { ...credited(account.permanent, id, on, settings), values: permanentSettings(next) } };
}

/** The temporary changes that would lose a value to this request, and not get it back. */
export function changesRemovedBy(account: Account, request: Applying, item: Item): Request[] {
  const { overrides } = afterRequest(account, request, item);
  const active = stacksInForce(account.overrides, account.settings);
  const count = (stacks: Overrides, id: string): number => Object.keys(valuesChosenBy(stacks, id)).length;
  return account.temporary.filter(({ id }) => id !== request.origin?.of && count(overrides, id) < count(active, id));
}

function credited({ setBy }: Permanent, request: string, names: readonly string[], values: Settings): Permanent {
  const own = names.map((name) => [name, { request, value: values[name] ?? null }]);
  return { setBy: { ...setBy, ...Object.fromEntries(own) } };
}

function settingsMadePermanent(was: Account, is: Account, request: Applying, item: Item): string[] {
  const { origin } = request;
  const [before, after] = [baseValues({ ...was, settings: item.before }), baseValues(is)];
  // The end of a temporary limit takes with it a permanent alert time that had no other limit.
  if (changeEndedBy(request)) return differences(before, after);
  if (!isPermanent(request)) return [];
  if (origin?.type === "keep") return Object.keys(valuesChosenBy(was.overrides, origin.of));
  if (isSame(item.before, item.after) && origin?.type !== "restore") return settingsRepeatedBy(item);
  const names = [...new Set([...differences(item.before, item.after), ...differences(before, after)])];
  if (origin?.type !== "restore") return names;
  // A restore hands a value back to the request that had set it.
  return names.filter((name) => !is.overrides[name] && was.permanent.setBy[name]?.value !== (after[name] ?? null));
}

function overridesAfter(account: Account, request: Applying, item: Item): Overrides {
  const { kind, overrides } = account;
  const { id, origin, period, temporary, intent } = request;
  // An undo also ends a change whose timed revert has failed.
  const isLeftOn = origin?.type === "undo" && requestsInOverrides(overrides).includes(origin.of);
  const ended = isLeftOn ? origin.of : changeEndedBy(request);
  if (ended) return endChange(kind, overrides, ended, item.before).overrides;
  if (period) return startPeriod(kind, overrides, item, id, period).overrides;
  if (origin?.type === "extend") return afterExtend(overrides, origin.of, id);
  if (origin?.type === "keep") return afterKeep(overrides, origin.of);
  if (origin?.type === "restore") return afterRestore(overrides, item);
  if (item.replaces) return afterBeneath(overrides, item);
  if (!temporary) return afterPermanent(overrides, item);
  const layer = { request: id, ...(intent === "measure" && { measuring: true }) };
  return afterTemporary(kind, overrides, item, layer, (stack, setting) => replacedIn(stack, setting, account, request));
}

/**
 * An edit takes the place of its change, and so does a request that repeats the values in force in order to move their
 * end.
 */
function replacedIn(stack: Stack, setting: string, { temporary, key }: Account, request: Applying): string | undefined {
  const { origin, plan, quorum, emergency } = request;
  const id = origin?.type === "edit" ? origin.of : writesNothing(plan) ? topLayer(stack)?.request : undefined;
  const other = temporary.find((each) => each.id === id);
  const asksFor = (each: Pick<Request, "plan">): boolean => setting in (itemOn(each, key)?.goal ?? {});
  // An alert time that the other turned off on purpose keeps its own end.
  if (other && asksFor(other) && !asksFor(request)) return undefined;
  return other &&
    mayReplace({ quorum, isEmergency: emergency !== undefined }, other) &&
    (origin || mayMoveEndOf(plan, other))
    ? id
    : undefined;
}

/** A total for other volumes may happen to give these the shares that they have. That is no wish to end their limit. */
function mayMoveEndOf({ total }: Plan, other: Request): boolean {
  return !total || String(total.volumes) === String(other.plan.total?.volumes);
}

/** What took less approval never removes what took more, and a period keeps its own end. */
export function mayReplace(
  { quorum, isEmergency }: { quorum: number; isEmergency?: boolean },
  other: Request,
): boolean {
  return other.type === "change" && !isEmergency && quorum >= other.quorum;
}

/** The item, planned from `live`. Undefined if that differs from its `before` by more than a measuring limit. */
export function rebased(kind: Kind, { origin }: Pick<Request, "origin">, item: Item, live: Settings): Item | undefined {
  const differing = differences(item.before, live);
  if (differing.length === 0) return item;
  const isMeasuring = (name: string): boolean =>
    [item.before, live].every((side) => side[name] === undefined || side[name] === kind.measuringLimit?.[name]);
  if (origin || !differing.every(isMeasuring)) return undefined;
  try {
    return { ...item, before: live, after: kind.applyGoal(live, item.goal) };
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** Who set each permanent value, by object, going by the requests alone. */
export function permanentFromHistory(requests: readonly Request[]): Map<string, Permanent> {
  const byId = new Map(requests.map((request) => [request.id, request]));
  const planOf = ({ origin, plan }: Request): Plan => {
    const followed = origin?.type === "keep" || origin?.type === "extend" ? byId.get(origin.of) : undefined;
    return followed ? planOf(followed) : plan;
  };
  const result = new Map<string, Permanent>();
  const applied = requests.filter((request) => request.state === "applied" && isPermanent(request));
  for (const request of applied.sort((a, b) => (a.outcome?.at ?? 0) - (b.outcome?.at ?? 0)))
    for (const item of planOf(request).items) {
      const { subject, goal, before, after } = item;
      const earlier = result.get(subject.key) ?? { setBy: {} };
      const names = [...differences(before, after), ...settingsRepeatedBy(item)];
      result.set(
        subject.key,
        credited(earlier, request.id, names, isSame(before, after) ? withGoal(after, goal) : after),
      );
    }
  return result;
}
