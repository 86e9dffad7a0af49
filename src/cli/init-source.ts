import { z } from "zod";
import { Refusal } from "../common/errors.js";
import { formatList } from "../common/text.js";
import { EXPORTERS, recipeFor } from "../config/prometheus-recipes.js";
import type { Answers } from "../config/template.js";
import { text, url } from "../config/values.js";
import type { Prompter } from "./prompter.js";

const ANALYZER_URL: string = "https://analyzer.example.com:22016";
const PROMETHEUS_URL: string = "http://prometheus:9090";
/** The sources that each flag is for. */
const FLAGS = [
  ["--source-url", "sourceUrl", ["analyzer", "prometheus"]],
  ["--source-user", "sourceUser", ["analyzer"]],
  ["--exporter", "exporter", ["prometheus"]],
  ["--exporter-array", "exporterArray", ["prometheus"]],
] as const;

function oneOf<const T extends readonly [string, ...string[]]>(choices: T): z.ZodType<T[number], string> {
  return z
    .string()
    .toLowerCase()
    .pipe(z.enum(choices, { error: `must be ${formatList(choices, "or")}` }));
}

/** The questions of `init` about a source of load history. */
export async function askForSource(
  prompter: Prompter,
  flags: Readonly<Record<string, string | undefined>>,
  arrayName: string,
): Promise<Answers["source"]> {
  const ask = <T>(flag: string, prompt: string, schema: z.ZodType<T, string>, fallback?: string): Promise<T> =>
    prompter.ask({ flag, prompt, schema, fallback });
  const source = await ask(
    "source",
    "Where the bot can read each volume's load history: analyzer (Ops Center Analyzer), prometheus or none",
    oneOf(["analyzer", "prometheus", "none"]),
    "none",
  );
  const stray = FLAGS.find(([, key, sources]) => flags[key] !== undefined && !sources.some((each) => each === source));
  if (stray) throw new Refusal(`Nothing was written: ${stray[0]} needs --source ${formatList(stray[2], "or")}.`);
  if (source === "none") return undefined;

  const example = source === "analyzer" ? ANALYZER_URL : PROMETHEUS_URL;
  const address = await ask("source-url", `Its address, such as ${example}`, url(/^https?$/, example));
  if (source === "analyzer") {
    const hasPath = new URL(address).pathname !== "/";
    const user = await ask("source-user", "The bot's user on Analyzer", text, "chatops");
    return { analyzer: { url: hasPath ? address : new URL("/Analytics/RAIDAgent", address).href, user } };
  }

  const exporter = await ask(
    "exporter",
    "What feeds it: vsphere (Telegraf), node_exporter, hds2graphite or hitachi (its plug-in for Kubernetes)",
    oneOf(EXPORTERS),
  );
  const array =
    exporter === "hitachi"
      ? await ask("exporter-array", "The array's serial number", z.string().regex(/^\d+$/, "must be a serial number"))
      : exporter === "hds2graphite"
        ? await ask("exporter-array", "The exporter's name for the array", text, arrayName)
        : arrayName;
  return { prometheus: { url: address, ...recipeFor(exporter, array) } };
}
