import { z } from "zod";
import type { Kind } from "../../changes/kind.js";
import type { Item } from "../../changes/plan.js";
import { type Goal, goalSchema, type Settings, settingsSchema, type Value, withGoal } from "../../changes/settings.js";
import { isPaused, type Request } from "../request/request.js";
import { type Overrides, stacksInForce, topLayer, valuesChosenBy } from "./overrides.js";

/** What the bot remembers of an object's permanent values. The array does not say who set them. */
export const permanentSchema = z.object({
  /** The request that last set each setting permanently, and the value that it set. */
  setBy: z.record(z.string(), z.object({ request: z.string(), value: goalSchema.valueType })),
  /** As last seen. After a restore, this is what the backup knows. */
  values: settingsSchema.optional(),
});
export type Permanent = z.infer<typeof permanentSchema>;

/**
 * All that is known of one object's settings. It answers three questions: what holds now, because of which request,
 * and (in forecast.ts) what will hold later. It is put together when it is needed, and never stored.
 */
export interface Account {
  kind: Kind;
  key: string;
  /** What the array holds. */
  settings: Settings;
  overrides: Overrides;
  permanent: Permanent;
  /** The applied requests that the overrides name. */
  temporary: readonly Request[];
  /** The open requests on this object. */
  open: readonly Request[];
}

/** Why a setting has its value. */
export interface Holder {
  value: Value | undefined;
  /** Absent if the value was set outside the bot. */
  request?: string;
  isTemporary: boolean;
  /** When a temporary value ends, unless its revert has begun, has failed or is paused. */
  until?: number;
}

export function holderOf({ settings, overrides, permanent, temporary }: Account, setting: string): Holder {
  const value = settings[setting];
  const stack = overrides[setting] && stacksInForce({ [setting]: overrides[setting] }, settings)[setting];
  const layer = stack && topLayer(stack);
  if (!layer) {
    const last = permanent.setBy[setting];
    return { value, request: last?.value === (value ?? null) ? last.request : undefined, isTemporary: false };
  }
  const change = temporary.find(({ id }) => id === layer.request);
  const until = change && !isPaused(change) ? change.temporary?.revert?.at : undefined;
  return { value, request: layer.request, isTemporary: true, until };
}

/** The values beneath all temporary changes. */
export function baseValues({ overrides, settings }: Pick<Account, "overrides" | "settings">): Settings {
  const bases = Object.entries(stacksInForce(overrides, settings)).map(([name, { base }]) => [name, base]);
  return withGoal(settings, Object.fromEntries(bases));
}

/** The settings that remain once every temporary change has ended. */
export function permanentSettings({
  kind,
  overrides,
  settings: live,
}: Pick<Account, "kind" | "overrides" | "settings">): Settings {
  const settings = baseValues({ overrides, settings: live });
  const hasAny = (values: Settings, names: readonly string[]): boolean => names.some((name) => name in values);
  // An alert time that was set on a temporary limit goes with it.
  const goesWithLimit = (name: string): boolean =>
    hasAny(live, kind.needs?.(name) ?? []) && !hasAny(settings, kind.needs?.(name) ?? []);
  return Object.fromEntries(Object.entries(settings).filter(([name]) => !goesWithLimit(name)));
}

/** The rule of the array that would keep a permanent value from coming back, if there is one. */
export function conflictBeneath(account: Pick<Account, "kind" | "overrides" | "settings">): string | undefined {
  const permanent = permanentSettings(account);
  const active = stacksInForce(account.overrides, account.settings);
  const holders = new Set(Object.values(active).flatMap((stack) => topLayer(stack)?.request ?? []));
  // Each temporary change may be the last to end.
  const goals: Goal[] = [{}, ...[...holders].map((request) => valuesChosenBy(active, request))];
  return goals.map((goal) => account.kind.conflictIn?.(withGoal(permanent, goal))).find(Boolean)?.rule;
}

/** Two requests must never wait for each other, so those that are behind it are left out too. */
export function withoutRequest(account: Account, id: string | undefined): Account {
  const open = account.open.filter((each) => each.id !== id && !each.plan.behind?.some((ahead) => ahead.id === id));
  return { ...account, open };
}

export function onlyApproved(account: Account): Account {
  return { ...account, open: account.open.filter(({ state }) => state !== "pending") };
}

const itemsByKey = new WeakMap<readonly Item[], Map<string, Item>>();

/** It is asked for each object of a large plan, so the plan is searched only once. */
export function itemOn({ plan: { items } }: Pick<Request, "plan">, key: string): Item | undefined {
  const byKey = itemsByKey.get(items) ?? new Map(items.map((item) => [item.subject.key, item]));
  itemsByKey.set(items, byKey);
  return byKey.get(key);
}

/** The volumes that are in a group, or that come back into it when a temporary change ends. */
export function membersOf({ kind, settings, overrides }: Account): number[] {
  const returning = Object.entries(overrides)
    .filter(([, { base, layers }]) => base !== null || layers.some(({ value }) => value !== null))
    .map(([setting]) => setting);
  return [...new Set([...Object.keys(settings), ...returning].flatMap((setting) => kind.memberOf?.(setting) ?? []))];
}
