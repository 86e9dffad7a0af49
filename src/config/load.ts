import { dirname, resolve } from "node:path";
import { LineCounter, parseDocument } from "yaml";
import type { z } from "zod";
import { Fault, messageOf } from "../common/errors.js";
import { didYouMean } from "../common/text.js";
import { keysAt } from "./json-schema.js";
import { type Config, configSchema, type Outline, outlineSchema } from "./schema.js";
import { type Problem, substitute } from "./substitute.js";
import { readTextFile } from "./text-file.js";

export function loadConfig(file: string, env: NodeJS.ProcessEnv = process.env): Config {
  return parseConfig(readConfigFile(file), file, env);
}

/** Paths in the text are relative to the file, so that the service starts alike from any folder. */
export function parseConfig(text: string, file: string, env: NodeJS.ProcessEnv): Config {
  const problems: Problem[] = [];
  const folder = dirname(resolve(file));
  const config = validated(configSchema, substitute(parseYaml(text, file), { env, folder, problems }), file, problems);
  config.dataDir = resolve(folder, config.dataDir);
  for (const holder of [config.redis, ...config.arrays]) holder.ca &&= resolve(folder, holder.ca);
  return config;
}

/** Reads only what the manifest needs, so secrets that do not exist yet are no fault. */
export function loadOutline(file: string): Outline {
  const sources = { env: process.env, folder: dirname(resolve(file)), problems: [] };
  return validated(outlineSchema, substitute(parseYaml(readConfigFile(file), file), sources), file, []);
}

function readConfigFile(file: string): string {
  try {
    return readTextFile(file);
  } catch (error) {
    throw new Fault(
      "config",
      `${messageOf(error)}. Name the config with --config, or write one with vsp-chatops init.`,
    );
  }
}

/** `unresolved` are placeholders that could not be filled in. What the schema says of those is only noise. */
function validated<T>(schema: z.ZodType<T>, value: unknown, file: string, unresolved: readonly Problem[]): T {
  const result = schema.safeParse(value, {
    error: (issue) => (issue.code === "invalid_type" && issue.input === undefined ? "is missing" : undefined),
  });
  if (result.success && unresolved.length === 0) return result.data;
  const known = new Set(unresolved.map(({ path }) => pathText(path)));
  const others = (result.error?.issues ?? []).flatMap(explain).filter(({ path }) => !known.has(pathText(path)));
  return refuse(
    file,
    [...unresolved, ...others].map(({ path, message }) => `${pathText(path)}: ${message}`),
  );
}

function parseYaml(text: string, file: string): unknown {
  const lineCounter = new LineCounter();
  let errors: string[];
  try {
    // The library's pretty errors quote the line, which may hold a password.
    const document = parseDocument(quotePlaceholders(text), { prettyErrors: false, lineCounter, logLevel: "silent" });
    errors = document.errors.map(
      ({ pos, code }) => `line ${lineCounter.linePos(pos[0]).line}: not valid YAML (${describeCode(code)})`,
    );
    if (errors.length === 0) return document.toJS() ?? {};
  } catch {
    errors = ["not valid YAML: an alias is unknown, or it nests too deeply. Quote any value that starts with *"];
  }
  return refuse(file, errors);
}

/** Inside `{ }` or `[ ]` YAML would read the braces of `${NAME}` as a map. */
function quotePlaceholders(text: string): string {
  return text.replace(/([:,[] {0,8})(\$\{[^{}\s"]{1,300}\})(?= {0,8}[,\]}])/g, '$1"$2"');
}

function describeCode(code: string): string {
  return `${code.toLowerCase().replaceAll("_", " ")}; indent with plain spaces, not tabs, and quote values that hold : or #`;
}

function explain(issue: z.core.$ZodIssue): Problem[] {
  if (issue.code !== "unrecognized_keys") return [issue];
  const known = keysAt(issue.path);
  return issue.keys.map((key) => ({
    path: [...issue.path, key],
    message: `is not a known key.${didYouMean(key, known) || ` The keys here are ${known.join(", ")}.`}`,
  }));
}

function pathText(path: readonly PropertyKey[]): string {
  const parts = path.map((part) => (typeof part === "number" ? `[${part}]` : `.${String(part)}`));
  return parts.join("").slice(1) || "the top level";
}

function refuse(file: string, lines: string[]): never {
  throw new Fault("config", `${file} can't be used:\n${lines.map((line) => `  ${line}`).join("\n")}`);
}
