import { z } from "zod";
import { duration, fingerprint, proxyUrl, text, url } from "./values.js";

const connection = {
  user: text.optional(),
  password: text.optional(),
  token: text.optional().describe("A bearer token, in place of user and password"),
  proxy: proxyUrl.optional().describe("The proxy for this source. If left out, the bot connects directly"),
  fingerprint: fingerprint.optional().describe("The SHA-256 fingerprint of the source's certificate"),
  ca: text.optional().describe("A PEM file of the authority that signed the source's certificate"),
  timeout: duration.prefault("30s").describe("How long one call may take"),
};

/** How to reach a source of load history. */
export type SourceConnection = z.output<z.ZodObject<typeof connection>> & { url: string };

function checkConnection(source: SourceConnection, context: z.RefinementCtx): void {
  const refuse = (key: string, message: string): void => context.addIssue({ code: "custom", path: [key], message });
  if (source.fingerprint && source.ca) refuse("ca", "give ca or fingerprint, not both");
  for (const key of ["fingerprint", "ca"] as const) {
    if (source[key] && /^http:/i.test(source.url)) refuse(key, "needs an https:// url");
  }
  if (source.token && source.user) refuse("token", "give token or user, not both");
  if (source.user && !source.password) refuse("password", "is needed with user");
  if (source.password && !source.user) refuse("user", "is needed with password");
}

const analyzer = z
  .strictObject({
    url: url(/^https?$/, "https://analyzer.example.com:22016/Analytics/RAIDAgent").describe(
      "The address of the RAID Agent's API. For Tuning Manager it ends in /TuningManager",
    ),
    ...connection,
  })
  .superRefine(checkConnection);
export type AnalyzerConfig = z.output<typeof analyzer>;

const prometheus = z
  .strictObject({
    url: url(/^https?$/, "http://prometheus:9090").describe("The address of Prometheus, without /api/v1"),
    iops: text.describe("A query that gives each volume's IOPS"),
    rate: text.describe("A query that gives each volume's MB/s"),
    responseTime: text.describe("A query that gives each volume's response time in milliseconds"),
    writeIops: text
      .optional()
      .describe("A query that gives each volume's writes a second, so that they can weigh more"),
    volumeLabel: text.default("ldev").describe("The label that holds a volume's id, in any notation"),
    step: duration
      .prefault("1m")
      .describe("The time between two measurements. Make it no shorter than the scrape interval"),
    ...connection,
  })
  .superRefine(checkConnection);
export type PrometheusConfig = z.output<typeof prometheus>;

export const historySchema = z
  .strictObject({
    every: z
      .union([z.literal("off"), duration], { error: "must be a duration such as 1m or 1s, or off" })
      .prefault("1m")
      .describe("How often the bot samples the volumes that have QoS, if there is no other source"),
    analyzer: analyzer.optional().describe("Read the load from Ops Center Analyzer or Tuning Manager"),
    prometheus: prometheus.optional().describe("Read the load from Prometheus"),
  })
  .refine((history) => !(history.analyzer && history.prometheus), {
    path: ["prometheus"],
    message: "give analyzer or prometheus, not both",
  });
export type HistoryConfig = z.output<typeof historySchema>;

/** Each array's source of load history, if it has one, with its key in the config. */
export function sourcesIn(
  arrays: readonly { key: string; history: HistoryConfig }[],
): [key: string, source: SourceConnection][] {
  return arrays.flatMap(({ key, history }) =>
    (["analyzer", "prometheus"] as const).flatMap((name): [string, SourceConnection][] => {
      const source = history[name];
      return source ? [[`${key}.history.${name}`, source]] : [];
    }),
  );
}
