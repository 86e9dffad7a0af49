import { z } from "zod";
import { type Board, boardSchema } from "../workflow/board.js";
import { type Freeze, freezeSchema } from "../workflow/freeze.js";
import { type Holds, holdsSchema } from "../workflow/holds.js";
import { key, META } from "./keys.js";

/** A JSON value in one field of a hash. A transaction that read it commits only if it is unchanged. */
export interface Document<T> {
  key: string;
  field: string;
  schema: z.ZodType<T>;
}

export function decode<T>({ schema }: Document<T>, text: string | null): T | undefined {
  return text === null ? undefined : schema.parse(JSON.parse(text));
}

export const LAST_REQUEST: Document<number> = { key: META, field: "lastRequest", schema: z.number() };

/** Audit entries before this one may have buttons that carry no token. */
export const FIRST_ENTRY_WITH_TOKEN: Document<number> = { key: META, field: "firstEntryWithToken", schema: z.number() };

export const FREEZES: Document<Freeze[]> = { key: META, field: "freezes", schema: z.array(freezeSchema) };

export function holdsOn(array: string, kind: string, object: string): Document<Holds> {
  return { key: key("holds", array, kind), field: object, schema: holdsSchema };
}

export function boardOf(array: string): Document<Board> {
  return { key: key("boards"), field: array, schema: boardSchema };
}

/** Holds a worker's claim, and expires unless that worker renews it. */
export function leaseOf(request: string): Document<string> {
  return { key: key("lease", request), field: "claim", schema: z.string() };
}

const cardSchema = z.object({ channel: z.string(), ts: z.string(), digest: z.string(), token: z.string().optional() });
export type CardPlace = z.infer<typeof cardSchema>;

export function cardOf(request: string): Document<CardPlace> {
  return { key: key("request", request), field: "card", schema: cardSchema };
}
