import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, resolve } from "node:path";
import type { z } from "zod";
import { Fault, messageOf } from "../common/errors.js";
import { didYouMean, formatList } from "../common/text.js";
import { applyFileChecks } from "./checks/index.js";
import { checkUrlLogins } from "./checks/urls.js";
import { sourcesIn } from "./history.js";
import { keysAt, sectionsWith } from "./json-schema.js";
import {
  type Config,
  configSchema,
  type ManifestConfig,
  manifestConfigSchema,
  type StoreConfig,
  storeSchema,
} from "./schema.js";
import { type Problem, substitute } from "./substitute.js";
import { problemWithCaFile, readTextFile } from "./text-file.js";
import type { ConfigWarning } from "./warnings.js";
import { readYaml } from "./yaml.js";

export type LoadedConfig = Config & { warnings: ConfigWarning[] };

interface FilledIn {
  value: unknown;
  /** These stop the start, such as placeholders that could not be filled in. */
  problems: Problem[];
  /** Values that YAML dropped. Each stops the start only if its key is needed. */
  dropped: Problem[];
}

export function loadConfig(file: string, env: NodeJS.ProcessEnv = process.env): LoadedConfig {
  const config = parseConfig(readConfigFile(file), file, env);
  const caProblems = sectionsWithCa(config).flatMap(([key, { ca }]) => {
    const flaw = ca && problemWithCaFile(ca);
    return flaw ? [`${key}.ca: ${flaw}`] : [];
  });
  return caProblems.length > 0 ? refuse(file, caProblems) : config;
}

export function parseConfig(text: string, file: string, env: NodeJS.ProcessEnv): LoadedConfig {
  const read = filledIn(text, file, env);
  const config = withPaths(validated(configSchema, read, file), file);
  const dropped = read.dropped.map(({ path, message }) => ({ key: pathText(path), text: message }));
  const warnings = [...dropped, ...applyFileChecks(config)];
  return { ...config, warnings };
}

/** Reads only what the manifest needs, so secrets that do not exist yet cause no error. */
export function loadManifestConfig(file: string): ManifestConfig {
  return loadPart(manifestConfigSchema, file, () => false);
}

/** Reads only where the data is, so an auditor needs neither Slack's tokens nor an array's password. */
export function loadStoreConfig(file: string): StoreConfig {
  const config = loadPart(storeSchema, file, ({ path }) => String(path[0]) in storeSchema.shape);
  // Run only to repair the URL. `doctor` and `start` show the warnings.
  Array.from(checkUrlLogins(config));
  return withPaths(config, file);
}

/** Validates one part of the file. An unknown key anywhere is an error, since it may be a misspelt key of this part. */
function loadPart<T>(schema: z.ZodType<T>, file: string, matters: (unresolved: Problem) => boolean): T {
  const { value, problems, dropped } = filledIn(readConfigFile(file), file, process.env);
  const issues = configSchema.safeParse(value).error?.issues ?? [];
  const unknownKeys = issues.filter(({ code }) => code === "unrecognized_keys").flatMap(explain);
  return validated(schema, { value, problems: [...problems.filter(matters), ...unknownKeys], dropped }, file);
}

function filledIn(text: string, file: string, env: NodeJS.ProcessEnv): FilledIn {
  const yaml = readYaml(text);
  if ("errors" in yaml) return refuse(file, yaml.errors);
  const problems: Problem[] = [];
  const value = substitute(yaml.value, { env, folder: dirname(resolve(file)), problems });
  return { value, problems, dropped: yaml.dropped };
}

function sectionsWithCa({
  slack,
  redis,
  arrays = [],
  webhooks = [],
}: Partial<Config>): [key: string, holder: { ca?: string }][] {
  const ofArrays = Object.fromEntries([...arrays.map((each) => [each.key, each] as const), ...sourcesIn(arrays)]);
  const ofWebhooks = Object.fromEntries(webhooks.map((each, index) => [`webhooks[${index}]`, each]));
  return Object.entries({ slack, redis, ...ofArrays, ...ofWebhooks }).map(([key, holder]) => [key, holder ?? {}]);
}

function withPaths<T extends StoreConfig>(config: T, file: string): T {
  const { redis } = config;
  config.dataDir = pathFrom(file, config.dataDir);
  for (const [, holder] of sectionsWithCa(config)) holder.ca &&= pathFrom(file, holder.ca);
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
    if (existsSync(file)) throw error;
    throw new Fault(
      "config",
      `${messageOf(error)}. Give the config's path with --config, or write one with vsp-chatops init.`,
    );
  }
}

/** Schema errors are left out for keys that already have a problem, such as an unset variable. */
function validated<T>(schema: z.ZodType<T>, { value, problems, dropped }: FilledIn, file: string): T {
  const result = schema.safeParse(value, { error: describeWrongValue });
  if (result.success && problems.length === 0) return result.data;
  const causes = [...problems, ...dropped];
  const known = new Set(causes.map(({ path }) => pathText(path)));
  const others = (result.error?.issues ?? []).flatMap(explain).filter(({ path }) => !known.has(pathText(path)));
  return refuse(
    file,
    [...causes, ...others].map(({ path, message }) => `${pathText(path)}: ${message}`),
  );
}

function describeWrongValue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "invalid_value") return `must be ${formatList(issue.values.map(String), "or")}`;
  if (issue.code !== "invalid_type") return undefined;
  if (issue.input === undefined) return "is missing";
  if (issue.expected === "array") return "must be a list, such as [a, b]";
  return issue.expected === "string" ? "must be text: put it in quotes" : undefined;
}

function explain(issue: z.core.$ZodIssue): Problem[] {
  if (issue.code !== "unrecognized_keys") return [issue];
  return issue.keys.map((key) => ({
    path: [...issue.path, key],
    message: `is not a known key.${adviceOnKey(key, issue.path)}`,
  }));
}

function adviceOnKey(key: string, path: readonly PropertyKey[]): string {
  // Inside `{ }`, YAML reads `12,288` as the value 12 and the key 288.
  if (/^\d/.test(key)) return " A comma ends a value here, so write a number without one, such as 12288 or 0.5.";
  const sections = path.length === 0 ? sectionsWith(key).map((section) => `\`${section}\``) : [];
  if (sections.length > 0) return ` It belongs under ${formatList(sections, "or")}.`;
  const known = keysAt(path);
  return didYouMean(key, known) || ` The keys here are ${known.join(", ")}.`;
}

function pathText(path: readonly PropertyKey[]): string {
  const parts = path.map((part) => (typeof part === "number" ? `[${part}]` : `.${String(part)}`));
  return parts.join("").slice(1) || "the top level";
}

function refuse(file: string, lines: string[]): never {
  throw new Fault("config", `${file} can't be used:\n${lines.map((line) => `  ${line}`).join("\n")}`);
}
