import { resolve } from "node:path";
import { messageOf } from "../common/errors.js";
import { readTextFile } from "./text-file.js";

export interface Problem {
  path: readonly PropertyKey[];
  message: string;
}

interface Sources {
  env: NodeJS.ProcessEnv;
  folder: string;
  problems: Problem[];
}

const MAX_DEPTH: number = 12;

/** Fills in placeholders after parsing, so that no character of a secret is ever read as YAML. */
export function substitute(value: unknown, sources: Sources, path: readonly PropertyKey[] = []): unknown {
  if (typeof value === "string") {
    return value.replace(/\$\{([^{}]{1,300})\}/g, (whole, name: string) => lookUp(name, sources, path) ?? whole);
  }
  if (typeof value !== "object" || value === null || path.length > MAX_DEPTH) return value;
  if (Array.isArray(value)) return value.map((item, index) => substitute(item, sources, [...path, index]));
  return Object.fromEntries(
    // A key with nothing after it, such as a section whose lines are all commented out, counts as left out.
    Object.entries(value).map(([key, item]) => [key, substitute(item ?? undefined, sources, [...path, key])]),
  );
}

/** `echo`, editors and Windows add these to a secret unseen. */
export function withoutLineEnds(text: string): string {
  return text.replace(/^[\r\n]+|(?<![\r\n])[\r\n]+$/g, "");
}

function lookUp(name: string, { env, folder, problems }: Sources, path: readonly PropertyKey[]): string | undefined {
  if (name.startsWith("file:")) {
    try {
      return withoutLineEnds(readTextFile(resolve(folder, name.slice("file:".length))));
    } catch (error) {
      problems.push({ path, message: messageOf(error) });
      return undefined;
    }
  }
  if (Object.hasOwn(env, name)) return withoutLineEnds(env[name] ?? "");
  problems.push({ path, message: `the environment variable ${name} is not set` });
  return undefined;
}
