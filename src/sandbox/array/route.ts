import type { z } from "zod";
import { seesLdev } from "./permissions.js";
import { badRequest, notFound } from "./rejection.js";
import type { Session, Sessions } from "./sessions.js";
import type { ArrayState, Ldev } from "./state.js";

export const LAST_LDEV_ID: number = 65_279;

export interface RouteCall {
  state: ArrayState;
  sessions: Sessions;
  session: Session;
  /** The path's captured parts, decoded. */
  ids: string[];
  query: URLSearchParams;
  body: unknown;
}

/** Runs when the job does. It gives the affected paths, or throws a Rejection. */
export type Work = () => string[];

/** One of the commands that a call is split into. */
export interface Part {
  body: unknown;
  work: Work;
}

/** `path` is matched against what follows `objects/` or `services/`. `answer` is synchronous; the others start jobs. */
export type Route = { method: "GET" | "POST" | "PATCH" | "DELETE"; path: RegExp } & (
  | { answer(call: RouteCall): unknown }
  | { accept(call: RouteCall): Work }
  | { split(call: RouteCall): Part[] }
);

/** The array refuses attributes that it does not know, so schemas here are strict. */
export function parseBody<T>(schema: z.ZodType<T>, body: unknown): T {
  const result = schema.safeParse(body);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  if (issue?.code === "unrecognized_keys")
    throw badRequest(`An unsupported attribute is specified. (${issue.keys})`, "KART40038-E");
  throw badRequest(`A value is missing or not valid. (${issue?.path.join(".")}: ${issue?.message})`);
}

export function integerIn(text: string | null | undefined, min: number, max: number, name: string): number {
  if (/^\d+$/.test(text ?? "") && Number(text) >= min && Number(text) <= max) return Number(text);
  throw badRequest(`The value of ${name} is not valid. Specify ${min} to ${max}.`);
}

export function entryOf<Key, Value>(map: ReadonlyMap<Key, Value>, key: Key, noun: string): Value {
  const value = map.get(key);
  if (value === undefined) throw notFound(`${noun} ${key}`);
  return value;
}

export function ldevIdOf(text: string | null | undefined): number {
  return integerIn(text, 0, LAST_LDEV_ID, "ldevId");
}

/** A volume that the user may not see is answered like one that does not exist. */
export function visibleLdev(state: ArrayState, ldevId: number): Ldev {
  if (!seesLdev(state, ldevId)) throw notFound(`LDEV ${ldevId}`);
  return entryOf(state.ldevs, ldevId, "LDEV");
}

export function ldevAt({ state, ids }: RouteCall): Ldev {
  return visibleLdev(state, ldevIdOf(ids[0]));
}

/** True too when the query has no such filter. */
export function passes(query: URLSearchParams, name: string, value: string | number | undefined): boolean {
  return !query.has(name) || query.get(name) === String(value);
}

export function wantsDetail({ state, query }: RouteCall, type: "qos" | "class"): boolean {
  if (!query.get("detailInfoType")?.split(",").includes(type)) return false;
  if (type === "qos" ? state.model.qos !== "none" : state.model.series === "5000") return true;
  throw badRequest(`The value of detailInfoType is not valid. (${type})`);
}
