import type { Redis } from "ioredis";
import { z } from "zod";
import { type Freeze, freezeSchema } from "../workflow/policy/freeze.js";
import { type RunningRequests, runningRequestsSchema } from "../workflow/start/running-requests.js";
import { key, META } from "./keys.js";
import type { Requests } from "./requests.js";

/** A JSON value in one field of a hash. A transaction that read it commits only if it is unchanged. */
export interface StoredValue<T> {
  key: string;
  field: string;
  schema: z.ZodType<T>;
}

/** The store, or a transaction on it. */
export interface Reader {
  readonly requests: Requests;
  read<T>(document: StoredValue<T>): Promise<T | undefined>;
  readMany<T>(documents: readonly StoredValue<T>[]): Promise<(T | undefined)[]>;
}

/** The documents must be of one hash. */
export async function readTexts(redis: Redis, documents: readonly StoredValue<unknown>[]): Promise<(string | null)[]> {
  return documents[0] ? redis.hmget(documents[0].key, ...documents.map(({ field }) => field)) : [];
}

export function decode<T>({ schema }: StoredValue<T>, text: string | null): T | undefined {
  return text === null ? undefined : schema.parse(JSON.parse(text));
}

export const LAST_REQUEST: StoredValue<number> = { key: META, field: "lastRequest", schema: z.number() };

/** Audit entries before this one may have buttons that carry no token. */
export const FIRST_ENTRY_WITH_TOKEN: StoredValue<number> = {
  key: META,
  field: "firstEntryWithToken",
  schema: z.number(),
};

export const FREEZES: StoredValue<Freeze[]> = { key: META, field: "freezes", schema: z.array(freezeSchema) };

export function runningRequestsOf(array: string): StoredValue<RunningRequests> {
  return { key: key("boards"), field: array, schema: runningRequestsSchema };
}

/** Holds a worker's claim, and expires unless that worker renews it. */
export function leaseOf(request: string): StoredValue<string> {
  return { key: key("lease", request), field: "claim", schema: z.string() };
}

const cardSchema = z.object({ channel: z.string(), ts: z.string(), digest: z.string(), token: z.string().optional() });
export type CardPlace = z.infer<typeof cardSchema>;

export function cardOf(request: string): StoredValue<CardPlace> {
  return { key: key("request", request), field: "card", schema: cardSchema };
}
