import { z } from "zod";
import type { Item } from "../../changes/plan.js";
import { differences, type Goal, goalFrom, type Settings, withGoal } from "../../changes/settings.js";
import { periodSchema } from "../recurring/record.js";
import type { TimeRange } from "../time/calendar.js";

const value = z.union([z.number(), z.string()]).nullable();
/** `period` is set on a period of a recurring limit. */
const layerSchema = z.object({ request: z.string(), value, period: periodSchema.optional() });
const stackSchema = z.object({ base: value, layers: z.array(layerSchema) });
type Stack = z.infer<typeof stackSchema>;

/**
 * The temporary changes on one object. Each setting has a stack: its original value (`base`), then one layer for each
 * change, latest last. The array should have the top layer's value. When a change ends, its layer is removed.
 */
export const overridesSchema = z.record(z.string(), stackSchema);
export type Overrides = z.infer<typeof overridesSchema>;

function withStacks(overrides: Overrides, change: (stack: Stack, setting: string) => Stack | undefined): Overrides {
  const entries = Object.entries(overrides).map(([setting, stack]) => [setting, change(stack, setting)] as const);
  return Object.fromEntries(entries.filter((entry): entry is [string, Stack] => Boolean(entry[1]?.layers.length)));
}

/** Leaves out the settings that someone else has changed since, because those must not be reverted. */
function inForce(overrides: Overrides, live: Settings): Overrides {
  return withStacks(overrides, (stack, setting) =>
    stack.layers.at(-1)?.value === (live[setting] ?? null) ? stack : undefined,
  );
}

function settingsOf({ goal, before, after }: Item): string[] {
  return [...new Set([...Object.keys(goal), ...differences(before, after)])];
}

export function requestsInOverrides(overrides: Overrides): string[] {
  return [...new Set(Object.values(overrides).flatMap(({ layers }) => layers.map(({ request }) => request)))];
}

export function periodsInOverrides(overrides: Overrides): string[] {
  const layers = Object.values(overrides).flatMap((stack) => stack.layers);
  return layers.filter(({ period }) => period !== undefined).map(({ request }) => request);
}

/** The temporary changes in force on the settings that this item sets. */
export function requestsOverriding(overrides: Overrides, item: Item): string[] {
  const settings = settingsOf(item);
  return requestsInOverrides(
    withStacks(inForce(overrides, item.before), (stack, setting) => (settings.includes(setting) ? stack : undefined)),
  );
}

/** The settings that remain once every temporary change has ended. */
export function permanentSettings(overrides: Overrides, live: Settings): Settings {
  const bases = Object.entries(inForce(overrides, live)).map(([name, { base }]) => [name, base]);
  return withGoal(live, Object.fromEntries(bases));
}

/** What a permanent change does to the values that would remain after every temporary one. `kept` is the request that it keeps. */
export function permanentPartOf(overrides: Overrides, item: Item, kept: string | undefined): Item {
  const active = inForce(overrides, item.before);
  const before = permanentSettings(overrides, item.before);
  const keptValues = Object.entries(active).flatMap(([name, { layers }]) =>
    layers.filter(({ request }) => request === kept).map((layer) => [name, layer.value] as const),
  );
  const goal = { ...Object.fromEntries(keptValues), ...goalFrom(item.after, settingsOf(item)) };
  return { ...item, before, after: withGoal(before, goal) };
}

/** A permanent change ends every temporary one on its settings. */
export function afterPermanent(overrides: Overrides, item: Item): Overrides {
  const settings = settingsOf(item);
  return withStacks(overrides, (stack, setting) => (settings.includes(setting) ? undefined : stack));
}

/** A temporary value that someone overwrote is temporary again once it is restored. */
export function afterRestore(overrides: Overrides, item: Item): Overrides {
  const changed = differences(item.before, item.after);
  const temporaryAgain = withStacks(inForce(overrides, item.after), (stack, setting) =>
    changed.includes(setting) ? stack : undefined,
  );
  return { ...afterPermanent(overrides, item), ...temporaryAgain };
}

/** With `movesEnd`, the request repeats the current temporary values, so it replaces the top layer. A period keeps its own end. */
export function afterTemporary(overrides: Overrides, item: Item, request: string, movesEnd: boolean): Overrides {
  const [next, active] = [{ ...overrides }, inForce(overrides, item.before)];
  for (const setting of settingsOf(item)) {
    const [was, is] = [item.before[setting] ?? null, item.after[setting] ?? null];
    if (was === is && !active[setting]) continue;
    const { base, layers } = active[setting] ?? { base: was, layers: [] };
    const replacesTop = movesEnd && layers.at(-1)?.period === undefined;
    next[setting] = { base, layers: [...(replacesTop ? layers.slice(0, -1) : layers), { request, value: is }] };
  }
  return next;
}

/** A period goes above the periods that started before it, and under every other temporary change. */
function placeOfPeriod({ layers }: Stack, from: number): number {
  const place = layers.findIndex(({ period }) => !period || period.from > from);
  return place < 0 ? layers.length : place;
}

/** The temporary changes whose value stays on when a period starts at `from`. */
export function coveringPeriod(overrides: Overrides, live: Settings, setting: string, from: number): string[] {
  const stack = inForce(overrides, live)[setting];
  return stack ? stack.layers.slice(placeOfPeriod(stack, from)).map(({ request }) => request) : [];
}

/**
 * A value in the item's goal that was not written waits under the changes that cover it. An earlier period that should
 * have ended is replaced, so that one failed revert does not leave its value on after every later period.
 */
export function afterPeriodStart(overrides: Overrides, item: Item, request: string, period: TimeRange): Overrides {
  const [next, active] = [{ ...overrides }, inForce(overrides, item.before)];
  for (const setting of settingsOf(item)) {
    const [was, is] = [item.before[setting] ?? null, item.after[setting] ?? null];
    if (was === is && !active[setting]) continue;
    const stack = active[setting] ?? { base: was, layers: [] };
    const place = was === is ? placeOfPeriod(stack, period.from) : stack.layers.length;
    const value = place < stack.layers.length ? (item.goal[setting] ?? null) : is;
    const beneath = stack.layers.slice(0, place).filter((layer) => !layer.period || layer.period.until > period.from);
    next[setting] = { ...stack, layers: [...beneath, { request, value, period }, ...stack.layers.slice(place)] };
  }
  return next;
}

/** A period that is extended becomes an ordinary temporary change. */
export function afterExtend(overrides: Overrides, of: string, request: string): Overrides {
  return withStacks(overrides, ({ base, layers }) => ({
    base,
    layers: layers.map((layer) => (layer.request === of ? { request, value: layer.value } : layer)),
  }));
}

/** The kept value becomes the one that later temporary changes return to. */
export function afterKeep(overrides: Overrides, of: string): Overrides {
  return withStacks(overrides, (stack) => {
    const place = stack.layers.findIndex(({ request }) => request === of);
    return place < 0 ? stack : { base: stack.layers[place]?.value ?? null, layers: stack.layers.slice(place + 1) };
  });
}

export function afterEnd(overrides: Overrides, of: string): Overrides {
  return withStacks(overrides, ({ base, layers }) => ({
    base,
    layers: layers.filter(({ request }) => request !== of),
  }));
}

export interface RevertGoal {
  goal: Goal;
  /** Settings that someone else has changed since. */
  theirs: string[];
  /** Later temporary changes that are still on top. */
  coveredBy: string[];
}

/** The writes that would end a temporary change now. */
export function revertGoalOf(overrides: Overrides, of: string, live: Settings): RevertGoal {
  const result: RevertGoal = { goal: {}, theirs: [], coveredBy: [] };
  for (const [setting, { base, layers }] of Object.entries(overrides)) {
    const [top, beneath] = [layers.at(-1), layers.at(-2)];
    if (!top || !layers.some(({ request }) => request === of)) continue;
    const [now, wanted] = [live[setting] ?? null, beneath ? beneath.value : base];
    if (top.request !== of) result.coveredBy.push(top.request);
    else if (now === top.value) result.goal[setting] = wanted;
    else if (now !== wanted) result.theirs.push(setting);
  }
  return result;
}
