import { z } from "zod";
import { configSchema } from "./schema.js";

type JsonSchema = z.core.JSONSchema.JSONSchema;

export function configJsonSchema(): JsonSchema {
  return z.toJSONSchema(configSchema, { io: "input", target: "draft-7" });
}

/** The keys that the config allows under a path. */
export function keysAt(path: readonly PropertyKey[]): string[] {
  let node: JsonSchema | undefined = configJsonSchema();
  for (const part of path) {
    const next: unknown = typeof part === "number" ? node?.items : node?.properties?.[String(part)];
    node = typeof next === "object" ? (next as JsonSchema) : undefined;
  }
  return Object.keys(node?.properties ?? {});
}
