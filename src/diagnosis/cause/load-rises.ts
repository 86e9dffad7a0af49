import { forEachYielding } from "../../common/lists.js";
import type { DiagnosisInput, Metric } from "../diagnosis.js";
import type { Slowdown } from "../slowdown.js";
import { median, quantile, valueAt } from "../statistics.js";
import { type JudgedPart, slowdownOf } from "./contended-parts.js";
import { loadOnPart, MEASURES_OF, type Measure, type PartLoad, type User } from "./part-load.js";

export interface Rise {
  /** How far the load is above its usual level, and above its level just before the slowdown. */
  overUsual: number;
  step: number;
  /** Both in one figure, so that a load that was there already while all was well counts less. */
  size: number;
}

export interface Riser extends User, Rise {}

/** The hosts whose growth explains a part's contention, likeliest first. The victim's may be among them. */
export interface Explanation {
  part: JudgedPart;
  measure: Measure;
  risers: [Riser, ...Riser[]];
  /** What is asked of the part now, as a multiple of the most that it has carried without harm. */
  overload: number;
}

export const MAX_SUSPECTS: number = 5;
/** Less than this fills no part of an array, however large it is for one host. */
export const MIN_LOAD: Readonly<Record<Metric, number>> = { iops: 500, mbPerSecond: 30 };
/** A load is ordinary if it was reached in a tenth of the time in which all was well. */
const ORDINARY_QUANTILE: number = 0.9;
/** The overload that an accusation needs. It needs more where there is doubt that load is what slows the part. */
const MIN_OVERLOAD = { clear: 1.12, inDoubt: 1.5 } as const;
/** A further host is named from this share of the first one's rise. Less will do if the cure needs it. */
const MIN_SHARE_OF_FIRST = { always: 0.45, ifNeeded: 0.25 } as const;

/** The levels that a load has held, for as long as it is measured now, while the victim was well. */
function harmlessLevels(load: Float32Array, { calm, latest }: Slowdown): { ordinary: number; highest: number } {
  const length = Math.min(latest.length, Math.ceil(calm.length / 4));
  const levels = calm.slice(length - 1).map((_, index) => median(load, calm.slice(index, index + length)));
  return { ordinary: quantile(levels, [...levels.keys()], ORDINARY_QUANTILE), highest: Math.max(...levels) };
}

/** Undefined unless the load is more than ordinary, and rose with the slowdown. */
export function riseOf(load: Float32Array, slowdown: Slowdown, least: number): Rise | undefined {
  const { latest, before, justBefore } = slowdown;
  const now = median(load, latest);
  if (!(now > least)) return undefined;

  const overUsual = now - median(load, before);
  const step = now - Math.min(median(load, justBefore), valueAt(load, justBefore.at(-1)));
  if (!(overUsual > least && step > 0 && now > harmlessLevels(load, slowdown).ordinary)) return undefined;
  return { overUsual, step, size: Math.sqrt(overUsual * step) };
}

/** Whether the slowdown went on for a good part of its time without this load. */
export function cameLater(load: Float32Array, { during, latest, before }: Slowdown): boolean {
  const [usual, now] = [median(load, before), median(load, latest)];
  const without = during.filter((sample) => valueAt(load, sample) < usual + (now - usual) / 4);
  return without.length > during.length / 3;
}

/** The best explanation that the load on a part gives, in any of the things that the part can run out of. */
export async function explain(
  input: DiagnosisInput,
  part: JudgedPart,
  slowdown: Slowdown,
): Promise<Explanation | undefined> {
  const ofPart = slowdownOf(input, part, slowdown);
  let best: Explanation | undefined;
  for (const measure of MEASURES_OF[part.part.type]) {
    const found = await explainBy(await loadOnPart(input, part, measure, slowdown), part, ofPart);
    if (found && (!best || found.overload > best.overload)) best = found;
  }
  return best;
}

async function explainBy(
  { measure, users, total }: PartLoad,
  part: JudgedPart,
  slowdown: Slowdown,
): Promise<Explanation | undefined> {
  const all: Riser[] = [];
  await forEachYielding(users, (user) => {
    const rise = riseOf(user.load, slowdown, MIN_LOAD[measure.metric]);
    if (rise) all.push({ ...user, ...rise });
  });
  const [first, ...others] = all.sort((a, b) => b.size - a.size);
  if (!first || (cameLater(first.load, slowdown) && cameLater(total, slowdown))) return undefined;

  const { latest, before, justBefore, earlier } = slowdown;
  const [now, { ordinary, highest }] = [median(total, latest), harmlessLevels(total, slowdown)];
  const risers: Explanation["risers"] = [first];
  const sum = (of: keyof Rise): number => risers.reduce((together, each) => together + each[of], 0);
  for (const other of others) {
    const isNeeded = now - sum("overUsual") > ordinary * MIN_OVERLOAD.clear;
    const isLarge = other.size >= first.size * MIN_SHARE_OF_FIRST[isNeeded ? "ifNeeded" : "always"];
    if (isLarge && risers.length < MAX_SUSPECTS && !cameLater(other.load, slowdown)) risers.push(other);
  }
  // Where many hosts grew a little each, limiting a few of them would be unfair, and no cure.
  if (2 * sum("overUsual") < now - median(total, before)) return undefined;

  // A full part serves the others less, so what it serves can stay level while more is asked of it.
  const asked = Math.max(now, Math.min(median(total, justBefore), now) + sum("step"));
  const withoutLoad = earlier.filter((sample) => valueAt(total, sample) <= ordinary);
  const isOftenSlowAnyway = withoutLoad.length > Math.max(1, earlier.length / 2);
  const needed = MIN_OVERLOAD[part.isConfirmed && !isOftenSlowAnyway ? "clear" : "inDoubt"];
  return asked >= highest * needed ? { part, measure, risers, overload: asked / highest } : undefined;
}
