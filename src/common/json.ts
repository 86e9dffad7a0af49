import { createHash } from "node:crypto";

/** Undefined for text that is not JSON, so that a schema can refuse it like any other wrong shape. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A short name for a value's content. Plans are stored under theirs, and Approve buttons carry it. */
export function digestOf(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 32);
}
