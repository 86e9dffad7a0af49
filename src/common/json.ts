import { createHash } from "node:crypto";

/** Undefined for text that is not JSON, so that a schema can refuse it like any other wrong shape. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A short hash of a value. A plan's digest is its id, which Approve buttons carry. */
export function digestOf(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 32);
}
