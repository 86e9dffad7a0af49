import type { z } from "zod";
import { badRequest, notFound } from "./rejection.js";
import type { ArrayState, Ldev } from "./state.js";

export interface RouteCall {
  state: ArrayState;
  /** The path's captured parts, decoded. */
  ids: string[];
  query: URLSearchParams;
  body: unknown;
}

/** Runs when the job does. It gives the affected paths, or throws a Rejection. */
export type Work = () => string[];

/** `path` is matched against what follows `objects/`. */
export type Route =
  | { method: "GET"; path: RegExp; answer(call: RouteCall): unknown }
  | { method: "POST" | "PATCH" | "DELETE"; path: RegExp; accept(call: RouteCall): Work };

/** The array refuses attributes that it does not know, so schemas here are strict. */
export function parseBody<T>(schema: z.ZodType<T>, body: unknown): T {
  const result = schema.safeParse(body);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  if (issue?.code === "unrecognized_keys")
    throw badRequest(`An unsupported attribute is specified. (${issue.keys})`, "KART40038-E");
  throw badRequest(`A value is missing or not valid. (${issue?.path.join(".")}: ${issue?.message})`);
}

export function integerIn(text: string | null | undefined, least: number, most: number, name: string): number {
  if (/^\d+$/.test(text ?? "") && Number(text) >= least && Number(text) <= most) return Number(text);
  throw badRequest(`The value of ${name} is not valid. Specify ${least} to ${most}.`);
}

export function ldevAt({ state, ids }: RouteCall): Ldev {
  const ldev = state.ldevs.get(integerIn(ids[0], 0, 65_279, "ldevId"));
  if (!ldev) throw notFound(`LDEV ${ids[0]}`);
  return ldev;
}
