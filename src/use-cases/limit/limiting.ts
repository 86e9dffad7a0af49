import type { Volume } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import type { FoundWorkload } from "../../changes/arguments/find-workload.js";
import type { Kind, Reading } from "../../changes/kind.js";
import type { Plan } from "../../changes/plan.js";
import type { Value } from "../../changes/settings.js";
import { Refusal } from "../../common/errors.js";
import { zip } from "../../common/lists.js";
import { formatNumber } from "../../common/text.js";
import { readAccounts } from "../../store/accounts.js";
import type { Account } from "../../workflow/account/account.js";
import { withoutRequest } from "../../workflow/account/account.js";
import { forecast } from "../../workflow/account/forecast.js";
import { stacksInForce } from "../../workflow/account/overrides.js";
import type { Lifetime } from "../../workflow/request/lifetime.js";
import type { Request } from "../../workflow/request/request.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";

export type Figures = Omit<NonNullable<Plan["total"]>, "volumes">;

/** The two figures of a limit, each with its argument and its QoS settings. */
export const UNITS = [
  { metric: "iops", field: "iops", unit: "IOPS", upper: "upper-iops", lower: "lower-iops" },
  { metric: "mbPerSecond", field: "rate", unit: "MB/s", upper: "upper-rate", lower: "lower-rate" },
] as const;
export type LimitUnit = (typeof UNITS)[number];

export function unitsOf(figures: Figures): (LimitUnit & { total: number })[] {
  return UNITS.flatMap((unit) => {
    const total = figures[unit.metric];
    return total === undefined ? [] : { ...unit, total };
  });
}

/** What every way to make a limit works from. */
export interface Limiting {
  services: Services;
  array: StorageArray;
  key: string;
  /** As they were named. */
  workloads: readonly FoundWorkload[];
  /** Those of their volumes that can be limited. */
  volumes: readonly Volume[];
  figures: Figures;
  lifetime: Lifetime;
  at?: number;
  /** The request that is being edited or planned again. */
  replaces?: string;
  /** The limit in force that this one edits. */
  edits?: Request;
}

/** One way to make a limit. */
export type Way = Pick<Change, "kind" | "targets" | "total" | "note">;

export function totalOf({ volumes }: Pick<Limiting, "volumes">, figures: Figures): Plan["total"] {
  return { ...figures, volumes: volumes.map(({ ldevId }) => ldevId) };
}

/** A new figure for the very same volumes takes the place of the earlier one, even if it is looser. */
export function isSameLimit({ volumes, edits }: Limiting, { id, plan: { total } }: Request): boolean {
  const ids = new Set(total?.volumes);
  return id === edits?.id || (ids.size === volumes.length && volumes.every(({ ldevId }) => ids.has(ldevId)));
}

/** A value that a limit must not loosen. */
export interface Held {
  value: Value;
  /** Set if the value is temporary. */
  by?: string;
}

/** An object as it will be when the limit starts. */
export interface Limited {
  reading: Reading;
  account: Account;
  /** The setting's values, whether they are on or wait beneath another, except those of earlier figures of this limit. */
  held(setting: string): Held[];
}

export async function readLimited(limiting: Limiting, kind: Kind, readings: readonly Reading[]): Promise<Limited[]> {
  const { services, key, at, replaces, lifetime } = limiting;
  const { store } = services;
  const now = store.clock();
  const accounts = (await readAccounts(store, key, kind, readings)).map((account) =>
    forecast(withoutRequest(account, replaces), at ?? now, now),
  );
  const choosers = accounts.flatMap(({ permanent, temporary }) => [
    ...Object.values(permanent.setBy).map(({ request }) => request),
    ...temporary.map(({ id }) => id),
  ]);
  const requests = await Promise.all([...new Set(choosers)].map((id) => store.requests.find(id)));
  const own = new Set(requests.flatMap((each) => (each && isSameLimit(limiting, each) ? each.id : [])));
  return zip(readings, accounts).map(([reading, account]) => ({
    reading,
    account,
    held(setting: string): Held[] {
      const { overrides, settings, permanent } = account;
      const { base, layers } = stacksInForce(overrides, settings)[setting] ?? { base: settings[setting], layers: [] };
      const setBy = permanent.setBy[setting];
      const isOwn = setBy !== undefined && setBy.value === base && own.has(setBy.request);
      // A period lies beneath the temporary changes, so it can't loosen them.
      const others = layers.filter(
        ({ request, measuring }) => lifetime.type !== "recurring" && !measuring && !own.has(request),
      );
      return [
        ...(base && !isOwn ? [{ value: base }] : []),
        ...others.flatMap(({ value, request }) => (value === null ? [] : { value, by: request })),
      ];
    },
  }));
}

/** The most that an object may get. A permanent limit would end a tighter temporary one, or else make it permanent. */
export function ceilingOf({ lifetime }: Limiting, { subject }: Reading, held: readonly Held[], most: number): number {
  const temporary = held.find(({ by, value }) => by && Number(value) < most);
  if (temporary && lifetime.type === "permanent") {
    throw new Refusal(
      `${temporary.by} limits ${subject.name} for a while, and a permanent limit would end that. Add \`for=\`, or \`undo ${temporary.by}\` first.`,
      "for",
    );
  }
  return Math.min(most, ...held.map(({ value }) => Number(value)));
}

export function tooLow({ field, unit }: LimitUnit, least: number, why: string): Refusal {
  return new Refusal(
    `The least total that works is ${formatNumber(least)} ${unit}, because ${why}. Give \`${field}=${least}\` or more.`,
    field,
  );
}

/** For a limit that would be looser than those that are there, in each of its units. */
export function heldAlready({ field, unit }: LimitUnit, allowed: number, held: readonly Held[]): Refusal {
  const by = held.find((each) => each.by)?.by;
  const advice = by ? `\`edit ${by}\` changes that limit, and \`extend ${by}\` gives it more time.` : "";
  return new Refusal(
    `Other limits allow only ${formatNumber(allowed)} ${unit} in total already, and \`limit\` never loosens them. ${advice || "Give a lower total."}`,
    field,
  );
}
