import { z } from "zod";
import type { Kind } from "../../changes/kind.js";
import type { Item } from "../../changes/plan.js";
import {
  differences,
  type Goal,
  goalFrom,
  isSame,
  type Settings,
  type Value,
  withGoal,
} from "../../changes/settings.js";
import { periodSchema } from "../recurring/record.js";
import type { TimeRange } from "../time/calendar.js";

const value = z.union([z.number(), z.string()]).nullable();
const layerSchema = z.object({
  request: z.string(),
  value,
  /** Set on a period of a recurring limit. */
  period: periodSchema.optional(),
  /** Set on a limit that is there only so that the array measures the volume. */
  measuring: z.boolean().optional(),
});
export type Layer = z.infer<typeof layerSchema>;
const stackSchema = z.object({ base: value, layers: z.array(layerSchema) });
export type Stack = z.infer<typeof stackSchema>;

/**
 * The temporary changes on one object. Each setting has a stack: its permanent value (`base`), then one layer for each
 * change, latest last. When a change ends, its layer is removed.
 */
export const overridesSchema = z.record(z.string(), stackSchema);
export type Overrides = z.infer<typeof overridesSchema>;

/** The layer whose value the array should have. A measuring limit shows only where the value beneath it is off. */
export function topLayer({ base, layers }: Stack): Layer | undefined {
  const real = layers.findLast(({ measuring }) => !measuring);
  return (real ? real.value : base) === null ? layers.at(-1) : real;
}

export function topValue(stack: Stack): Value | null {
  const layer = topLayer(stack);
  return layer ? layer.value : stack.base;
}

function mapStacks(overrides: Overrides, change: (stack: Stack, setting: string) => Stack | undefined): Overrides {
  const entries = Object.entries(overrides).map(([setting, stack]) => [setting, change(stack, setting)] as const);
  return Object.fromEntries(entries.filter((entry): entry is [string, Stack] => Boolean(entry[1]?.layers.length)));
}

function without(stack: Stack, request: string | undefined): Stack {
  return { ...stack, layers: stack.layers.filter((layer) => layer.request !== request) };
}

/** Leaves out the settings that someone else has changed since, because those must not be reverted. */
export function stacksInForce(overrides: Overrides, live: Settings): Overrides {
  return mapStacks(overrides, (stack, setting) => (topValue(stack) === (live[setting] ?? null) ? stack : undefined));
}

export function settingsOf({ goal, before, after }: Item): string[] {
  return [...new Set([...Object.keys(goal), ...differences(before, after)])];
}

/** The settings for which an item that wrote nothing chose a value. That a group exists is only a condition of its limits. */
export function settingsRepeatedBy({ goal, before, after }: Item): string[] {
  return isSame(before, after) ? Object.keys(goal).filter((name) => name !== "exists") : [];
}

export function requestsInOverrides(overrides: Overrides): string[] {
  return [...new Set(Object.values(overrides).flatMap(({ layers }) => layers.map(({ request }) => request)))];
}

/** The values that a temporary change chose, whether they are on or wait beneath another. */
export function valuesChosenBy(overrides: Overrides, request: string): Goal {
  return Object.fromEntries(
    Object.entries(overrides).flatMap(([setting, { layers }]) =>
      layers.filter((layer) => layer.request === request).map((layer) => [setting, layer.value]),
    ),
  );
}

/** The temporary changes on the settings that this item sets. */
export function requestsOverriding(overrides: Overrides, item: Item): string[] {
  const settings = settingsOf(item);
  return requestsInOverrides(
    mapStacks(stacksInForce(overrides, item.before), (stack, name) => (settings.includes(name) ? stack : undefined)),
  );
}

/** A permanent change ends every temporary one on its settings. */
export function afterPermanent(overrides: Overrides, item: Item): Overrides {
  const settings = settingsOf(item);
  return mapStacks(overrides, (stack, setting) => (settings.includes(setting) ? undefined : stack));
}

/** Sets the value that comes back, and leaves the temporary changes on. A value that is no longer as planned stays. */
export function afterBeneath(overrides: Overrides, { goal, replaces = {} }: Item): Overrides {
  return mapStacks(overrides, (stack, setting) =>
    replaces[setting] === stack.base ? { ...stack, base: goal[setting] ?? null } : stack,
  );
}

/** A temporary value that someone overwrote is temporary again once it is restored. */
export function afterRestore(overrides: Overrides, item: Item): Overrides {
  const changed = differences(item.before, item.after);
  const temporaryAgain = mapStacks(stacksInForce(overrides, item.after), (stack, setting) =>
    changed.includes(setting) ? stack : undefined,
  );
  return { ...afterPermanent(overrides, item), ...temporaryAgain };
}

/** Puts a layer on top. `replaced` names the change, if any, whose layer it takes the place of. */
export function afterTemporary(
  kind: Kind,
  overrides: Overrides,
  item: Item,
  layer: Omit<Layer, "value">,
  replaced: (stack: Stack, setting: string) => string | undefined,
): Overrides {
  const [next, active] = [{ ...overrides }, stacksInForce(overrides, item.before)];
  const own = settingsOf(item);
  // An alert time that went with the replaced change's limit now goes with this one's.
  const isTakenOver = ([name, stack]: [string, Stack]): boolean =>
    !(name in item.after) &&
    (kind.needs?.(name) ?? []).some((each) => own.includes(each)) &&
    stack.layers.some(({ request }) => request === replaced(stack, name));
  const takenOver = Object.entries(active)
    .filter(isTakenOver)
    .map(([name]) => name);
  for (const setting of new Set([...own, ...takenOver])) {
    const [was, is] = [item.before[setting] ?? null, item.after[setting] ?? null];
    if (was === is && !active[setting]) continue;
    const stack = active[setting] ?? { base: was, layers: [] };
    next[setting] = { ...stack, layers: [...without(stack, replaced(stack, setting)).layers, { ...layer, value: is }] };
  }
  return next;
}

/** A period that is extended becomes an ordinary temporary change. */
export function afterExtend(overrides: Overrides, of: string, request: string): Overrides {
  return mapStacks(overrides, ({ base, layers }) => ({
    base,
    layers: layers.map((layer) => {
      const { period: _ended, ...rest } = layer;
      return layer.request === of ? { ...rest, request } : layer;
    }),
  }));
}

/** The kept value becomes the one that later temporary changes return to. */
export function afterKeep(overrides: Overrides, of: string): Overrides {
  return mapStacks(overrides, (stack) => {
    const kept = stack.layers.find(({ request }) => request === of);
    if (!kept) return stack;
    if (kept.measuring && kept !== topLayer(stack)) return { ...without(stack, of), base: stack.base ?? kept.value };
    return { base: kept.value, layers: stack.layers.slice(stack.layers.indexOf(kept) + 1) };
  });
}

/** Removes a change's layers, for when nothing is written. */
export function withoutLayers(overrides: Overrides, of: string): Overrides {
  return mapStacks(overrides, (stack) => without(stack, of));
}

/** The stacks after a layer has come or gone, and the writes that make the array agree with them. */
export interface Restacked {
  overrides: Overrides;
  goal: Goal;
  /** The later temporary changes that stay on top. */
  coveredBy: string[];
}

/**
 * `changed` has stacks that were in force, and may now have no layer. The array turns an alert time off with its limit.
 * So the change that turns the limit off gets a layer on the alert time too, and both come back together.
 */
function restack(kind: Kind, overrides: Overrides, changed: Overrides, live: Settings): Omit<Restacked, "coveredBy"> {
  const stacks = { ...stacksInForce(overrides, live), ...changed };
  const wanted = withGoal(live, Object.fromEntries(Object.entries(changed).map(([name, s]) => [name, topValue(s)])));
  for (const [setting, base] of Object.entries(wanted)) {
    const needed = kind.needs?.(setting) ?? [];
    const wasAlone = live[setting] === base && !needed.some((name) => name in live);
    if (needed.length === 0 || wasAlone || needed.some((name) => name in wanted)) continue;
    delete wanted[setting];
    const [cause] = needed.flatMap((name) => (stacks[name] && topLayer(stacks[name])) ?? []);
    const stack = stacks[setting] ?? { base, layers: [] };
    const layers = cause ? [...without(stack, cause.request).layers, { ...cause, value: null }] : [];
    stacks[setting] = { ...stack, layers };
  }
  const goal = Object.fromEntries(differences(live, wanted).map((name) => [name, wanted[name] ?? null]));
  return { overrides: mapStacks({ ...overrides, ...stacks }, (stack) => stack), goal };
}

function holdersBut(request: string, stacks: Overrides): string[] {
  const holders = Object.values(stacks).flatMap((stack) => topLayer(stack)?.request ?? []);
  return [...new Set(holders)].filter((holder) => holder !== request);
}

/**
 * A period goes above the periods that started before it, and under every other temporary change. An earlier period
 * that should have ended is replaced, so that one failed revert does not leave its value on after every later period.
 */
export function startPeriod(
  kind: Kind,
  overrides: Overrides,
  { goal, before: live, after }: Pick<Item, "goal" | "before" | "after">,
  request: string,
  period: TimeRange,
): Restacked {
  const [active, changed]: [Overrides, Overrides] = [stacksInForce(overrides, live), {}];
  // What has been written, with all that followed from it, is on top.
  const written = goalFrom(after, differences(live, after));
  for (const [setting, value] of Object.entries({ ...goal, ...written })) {
    if (!active[setting] && value === (live[setting] ?? null)) continue;
    const { base, layers } = active[setting] ?? { base: live[setting] ?? null, layers: [] };
    const above = layers.filter((layer) => !(setting in written) && (!layer.period || layer.period.from > period.from));
    const beneath = layers.filter(
      (layer) => !above.includes(layer) && (!layer.period || layer.period.until > period.from),
    );
    changed[setting] = { base, layers: [...beneath, { request, value, period }, ...above] };
  }
  return { ...restack(kind, overrides, changed, live), coveredBy: holdersBut(request, changed) };
}

export interface Ended extends Restacked {
  /** The settings that someone else has changed since. They stay as they are. */
  theirs: string[];
  /** The changes whose waiting value the array's rules no longer allow. */
  dropped: string[];
}

/** Ends a temporary change now. */
export function endChange(kind: Kind, overrides: Overrides, of: string, live: Settings): Ended {
  const active = stacksInForce(overrides, live);
  const own = Object.entries(overrides).filter(([, { layers }]) => layers.some(({ request }) => request === of));
  const theirs = own
    .filter(([name, stack]) => !active[name] && topValue(without(stack, of)) !== (live[name] ?? null))
    .map(([name]) => name);
  const stillOn = own.filter(([name]) => active[name]);
  const rest = Object.fromEntries(stillOn.map(([name, stack]) => [name, without(stack, of)]));
  const { stacks, dropped } = allowedStacks(kind, rest, live) ?? { stacks: rest, dropped: [] };
  const coveredBy = holdersBut(of, Object.fromEntries(stillOn));
  return { ...restack(kind, withoutLayers(overrides, of), stacks, live), theirs, coveredBy, dropped };
}

/** Drops waiting values until the array allows what is uncovered. Undefined if even the permanent values conflict. */
function allowedStacks(
  kind: Kind,
  stacks: Overrides,
  live: Settings,
): { stacks: Overrides; dropped: string[] } | undefined {
  const values = Object.fromEntries(Object.entries(stacks).map(([name, stack]) => [name, topValue(stack)]));
  const conflict = kind.conflictIn?.(withGoal(live, values));
  if (!conflict) return { stacks, dropped: [] };
  for (const name of conflict.settings) {
    const stack = stacks[name];
    const waiting = stack && values[name] !== live[name] ? topLayer(stack)?.request : undefined;
    const rest = stack && waiting && allowedStacks(kind, { ...stacks, [name]: without(stack, waiting) }, live);
    if (rest) return { stacks: rest.stacks, dropped: [waiting, ...rest.dropped] };
  }
  return undefined;
}
