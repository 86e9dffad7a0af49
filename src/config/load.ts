import { homedir } from "node:os";
import { dirname, resolve } from "node:path";
import { LineCounter, parseDocument } from "yaml";
import type { z } from "zod";
import { Fault, messageOf } from "../common/errors.js";
import { didYouMean } from "../common/text.js";
import { keysAt } from "./json-schema.js";
import { type Config, configSchema, type Outline, outlineSchema, type StoreConfig, storeSchema } from "./schema.js";
import { type Problem, substitute } from "./substitute.js";
import { flawInAuthority, readTextFile } from "./text-file.js";

export function loadConfig(file: string, env: NodeJS.ProcessEnv = process.env): Config {
  const config = parseConfig(readConfigFile(file), file, env);
  const holders = [
    ["redis", config.redis] as const,
    ...config.arrays.map((each, index) => [`arrays[${index}]`, each] as const),
  ];
  const flaws = holders.flatMap(([key, { ca }]) => {
    const flaw = ca && flawInAuthority(ca);
    return flaw ? [`${key}.ca: ${flaw}`] : [];
  });
  return flaws.length > 0 ? refuse(file, flaws) : config;
}

export function parseConfig(text: string, file: string, env: NodeJS.ProcessEnv): Config {
  const { value, problems } = filledIn(text, file, env);
  const config = withPaths(validated(configSchema, value, file, problems), file);
  for (const array of config.arrays) array.ca &&= pathFrom(file, array.ca);
  return config;
}

/** Reads only what the manifest needs, so secrets that do not exist yet are no fault. */
export function loadOutline(file: string): Outline {
  return loadPart(outlineSchema, file, () => false);
}

/** Reads only where the data is, so an auditor needs neither Slack's tokens nor an array's password. */
export function loadStoreConfig(file: string): StoreConfig {
  return withPaths(
    loadPart(storeSchema, file, ({ path }) => String(path[0]) in storeSchema.shape),
    file,
  );
}

/** An unknown key counts anywhere, since it may be a slip for one of this part. */
function loadPart<T>(schema: z.ZodType<T>, file: string, matters: (unresolved: Problem) => boolean): T {
  const { value, problems } = filledIn(readConfigFile(file), file, process.env);
  const issues = configSchema.safeParse(value).error?.issues ?? [];
  const slips = issues.filter(({ code }) => code === "unrecognized_keys").flatMap(explain);
  return validated(schema, value, file, [...problems.filter(matters), ...slips]);
}

function filledIn(text: string, file: string, env: NodeJS.ProcessEnv): { value: unknown; problems: Problem[] } {
  const problems: Problem[] = [];
  return { value: substitute(parseYaml(text, file), { env, folder: dirname(resolve(file)), problems }), problems };
}

function withPaths<T extends StoreConfig>(config: T, file: string): T {
  const { redis } = config;
  config.dataDir = pathFrom(file, config.dataDir);
  redis.ca &&= pathFrom(file, redis.ca);
  // A bare name is looked for on PATH.
  if (redis.binary?.includes("/")) redis.binary = pathFrom(file, redis.binary);
  return config;
}

/** Paths are relative to the config file, so that the service starts alike from any folder. */
function pathFrom(file: string, path: string): string {
  return resolve(dirname(file), path.replace(/^~(?=\/|$)/, homedir));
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
