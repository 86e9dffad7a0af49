import { z } from "zod";
import { configSchema } from "./schema.js";

type JsonSchema = z.core.JSONSchema.JSONSchema;

let made: JsonSchema | undefined;

function configJsonSchema(): JsonSchema {
  made ??= z.toJSONSchema(configSchema, { io: "input", target: "draft-7" });
  return made;
}

/** For editors. Any value may be a placeholder, which the loader fills in before it checks. */
export function editorSchema(): JsonSchema {
  const placeholder = { type: "string", pattern: "\\$\\{.+\\}" };
  const widened = JSON.stringify(configJsonSchema(), (key, node) => {
    if (key !== "properties" || node.type) return node;
    const widen = (each: JsonSchema): object =>
      each.properties || each.items ? each : { description: each.description, anyOf: [each, placeholder] };
    return Object.fromEntries(Object.entries<JsonSchema>(node).map(([name, each]) => [name, widen(each)]));
  });
  return { title: "vsp-chatops configuration", ...JSON.parse(widened) };
}

/** The keys that the config allows under a path. */
export function keysAt(path: readonly PropertyKey[]): string[] {
  let node: JsonSchema | undefined = configJsonSchema();
  for (const part of path) {
    const next: unknown =
      typeof part === "number" ? node?.items : (node?.properties?.[String(part)] ?? node?.additionalProperties);
    node = typeof next === "object" ? (next as JsonSchema) : undefined;
  }
  return Object.keys(node?.properties ?? {});
}

/** The sections that allow a key, such as `policy` or `arrays[n]`, outermost first. */
export function sectionsWith(key: string): string[] {
  const found: string[] = [];
  const queue: [string, unknown][] = Object.entries(configJsonSchema().properties ?? {});
  for (const [path, node] of queue) {
    if (typeof node !== "object") continue;
    const { properties = {}, items } = node as JsonSchema;
    if (Object.hasOwn(properties, key)) found.push(path);
    if (items) queue.push([`${path}[n]`, items]);
    for (const [name, child] of Object.entries(properties)) queue.push([`${path}.${name}`, child]);
  }
  return found;
}
