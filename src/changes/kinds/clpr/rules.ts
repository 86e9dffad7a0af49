import { type Clpr, listClprs } from "../../../array/resources/clprs.js";
import { seesEveryVolume } from "../../../array/resources/resource-groups.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { Refusal } from "../../../common/errors.js";
import { code, formatList, formatNumber, formatSize, type SizeUnit, sizeIn } from "../../../common/text.js";
import type { Item } from "../../plan.js";
import { clprName, membersOf } from "./lookup.js";

export const CACHE_WARNING: string =
  "Cache changes can take hours and badly hurt host I/O. The vendor advises a maintenance window.";

const MAX_CLPRS: number = 32;
/** The smallest size of a CLPR. It is inferred, since the vendor does not document it. */
const MIN_MB: number = 4096;
/** The vendor's highest write-pending rate for shrinking a CLPR under load, in percent. Moves stall from 50. */
const HIGH_WRITE_PENDING: number = 30;

export function refuseReservedName(name: string | undefined, ownId?: number): void {
  const id = /^CLPR(\d|[12]\d|3[01])$/i.exec(name ?? "")?.[1];
  if (id === undefined || Number(id) === ownId) return;
  throw new Refusal(`${code(name ?? "")} is reserved for the CLPR with id ${id}. Choose another name.`, "name");
}

export function writePendingWarnings(clprs: readonly Clpr[]): string[] {
  return clprs
    .filter(({ writePendingDataRate = 0 }) => writePendingDataRate >= HIGH_WRITE_PENDING)
    .map(
      (clpr) =>
        `The write-pending rate of ${clprName(clpr)} is high, at ${clpr.writePendingDataRate}%. At 50% or more, the change stalls until the rate drops.`,
    );
}

export async function checkClpr(array: StorageArray, { subject, before, after }: Item): Promise<string[]> {
  const clprs = await listClprs(array);
  const own = clprs.find(({ clprId }) => before.name !== undefined && clprId === subject.ref.clprId);
  if (after.name === undefined) return own ? checkDelete(array, own) : [];
  const sameName = clprs.find((each) => each !== own && each.clprName === after.name);
  if (sameName) throw new Refusal(`The name is taken by ${clprName(sameName)}. Choose another.`, "name");
  if (!own && clprs.length >= MAX_CLPRS) throw new Refusal("An array has at most 32 CLPRs. Delete one first.");
  return after.size === before.size ? [] : checkSize(array, clprs, own, Number(after.size), subject.sizeUnit);
}

async function checkDelete(array: StorageArray, clpr: Clpr): Promise<string[]> {
  if (clpr.clprId === 0)
    throw new Refusal(
      "CLPR0 can't be deleted: it holds all cache that is in no other CLPR. Choose another CLPR.",
      "clpr",
    );
  const members = await membersOf(array, clpr.clprId);
  if (members.length > 0) {
    throw new Refusal(
      `${clprName(clpr)} still holds ${formatList(members)}. Move them with \`clpr assign\` first.`,
      "clpr",
    );
  }
  const warnings = [CACHE_WARNING, "This can't be reversed exactly: a deleted CLPR may come back under another id."];
  if (await seesEveryVolume(array)) return warnings;
  const inUse = clpr.cacheMemoryUsedCapacity
    ? ` It has ${formatNumber(clpr.cacheMemoryUsedCapacity)} MB of cache in use.`
    : "";
  return [
    `I can't tell whether ${clprName(clpr)} is empty. It holds nothing in the resource groups that the bot's array user may see, but it may have members in others.${inUse}`,
    ...warnings,
  ];
}

async function checkSize(
  array: StorageArray,
  clprs: readonly Clpr[],
  own: Clpr | undefined,
  size: number,
  unit: SizeUnit | undefined,
): Promise<string[]> {
  const show = (megabytes: number): string => formatSize(megabytes, unit);
  if (own?.clprId === 0)
    throw new Refusal(
      "CLPR0 has whatever cache the other CLPRs leave, so its size cannot be set. Resize another CLPR instead.",
      "size",
    );
  const { model, clprStepMb: step } = await array.identity();
  if (size % step !== 0) {
    const below = Math.max(step, size - (size % step));
    throw new Refusal(
      `On a ${model} a CLPR's size must be a multiple of ${show(step)}. The nearest sizes are ${sizeToType(below, unit)} and ${sizeToType(below + step, unit)}.${size < 1024 && unit === "MB" ? ` If you meant GB, type ${code(`${size}GB`)}.` : ""}`,
      "size",
    );
  }
  const clpr0 = clprs.find(({ clprId }) => clprId === 0);
  const now = own?.cacheMemoryCapacity ?? 0;
  const max = Math.floor((now + (clpr0?.cacheMemoryCapacity ?? Number.POSITIVE_INFINITY) - MIN_MB) / step) * step;
  if (size > now && size > max) {
    const room = `CLPR0 has ${show(clpr0?.cacheMemoryCapacity ?? 0)} and must keep ${show(MIN_MB)}`;
    throw new Refusal(
      `${show(size)} does not fit: ${room}. Ask for at most ${sizeToType(max, unit)}, or shrink another CLPR.`,
      "size",
    );
  }
  const warnings = [CACHE_WARNING, ...writePendingWarnings([own ?? [], clpr0 ?? []].flat())];
  // The CLPR that shrinks keeps its pending writes in less cache, so its rate rises.
  const shrinking = size < now ? own : clpr0;
  const writePendingAfter =
    shrinking &&
    ((shrinking.writePendingDataRate ?? 0) * shrinking.cacheMemoryCapacity) /
      (shrinking.cacheMemoryCapacity - Math.abs(size - now));
  if (shrinking && writePendingAfter && writePendingAfter >= HIGH_WRITE_PENDING) {
    warnings.push(
      `The write-pending rate of ${clprName(shrinking)} would rise to about ${Math.round(writePendingAfter)}%. The vendor advises keeping it under 30%.`,
    );
  }
  if (size < MIN_MB) warnings.push(`The array may refuse a CLPR under ${show(MIN_MB)}.`);
  return warnings;
}

/** A size as it would be typed, such as `12GB` or `12288`. */
function sizeToType(megabytes: number, preferred: SizeUnit | undefined): string {
  const { text, unit } = sizeIn(megabytes, preferred);
  return code(unit === "MB" ? megabytes : `${text.replaceAll(",", "")}${unit}`);
}
