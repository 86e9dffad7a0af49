import querystring from "node:querystring";
import { z } from "zod";
import { escalationStepsIn } from "./escalate.js";
import { historySchema, sourcesIn } from "./history.js";
import { arrayWithoutWindow, policySchema } from "./policy.js";
import { tiersSchema } from "./tiers.js";
import {
  arrayName,
  arrayUrl,
  channelId,
  duration,
  fingerprint,
  members,
  port,
  proxyUrl,
  text,
  url,
  whole,
} from "./values.js";
import { watchSchema } from "./watch.js";
import { webhooksSchema } from "./webhooks.js";

const slackOutline = {
  mode: z.enum(["socket", "http"]).default("socket").describe("How Slack reaches the bot"),
  command: z
    .string()
    .regex(/^\/[a-z0-9_-]{1,31}$/, "must be a slash and up to 31 lower-case letters, such as /vsp")
    .default("/vsp"),
  publicUrl: url(/^https$/, "https://bot.example.com")
    .optional()
    .describe("The address at which Slack reaches the bot in http mode. The manifest uses it"),
};

const access = z
  .strictObject({ viewers: members, requesters: members, approvers: members, admins: members })
  .prefault({});

const ids = z.array(z.string()).optional();
/** The people whom a policy names. Its other values, such as routing keys, may not exist yet. */
const policyOutline = z
  .object({ escalate: z.array(z.object({ to: ids })).optional(), emergency: z.object({ who: ids }).optional() })
  .optional()
  .catch(undefined);

/** The part of the config that decides the Slack app's manifest. */
export const manifestConfigSchema = z.object({
  slack: z.object(slackOutline).prefault({}),
  access,
  policy: policyOutline,
  arrays: z.array(z.object({ policy: policyOutline })).catch([]),
});
export type ManifestConfig = z.output<typeof manifestConfigSchema>;

const slack = z
  .strictObject({
    ...slackOutline,
    proxy: proxyUrl.optional().describe("The proxy for all traffic to Slack. Other traffic does not use it"),
    ca: text
      .optional()
      .describe("A PEM file of an extra certificate authority to trust, such as that of a proxy that inspects TLS"),
    botToken: text.describe("The xoxb- token"),
    appToken: text.optional().describe("The xapp- token, for socket mode"),
    signingSecret: text.optional().describe("The app's signing secret, for http mode"),
    host: text.default("127.0.0.1").describe("The address on which the bot listens in http mode"),
    port: port.default(3000),

    channel: channelId.describe("Where request cards are posted"),
    notify: z.array(channelId).default([]).describe("Channels that get one line for each change"),
    teams: z.array(text).default([]).describe("Other Enterprise Grid workspaces whose members may use the bot"),
    apiUrl: url(/^https?$/, "https://slack.com/api/")
      .transform((value) => value.replace(/\/?$/, "/"))
      .default("https://slack.com/api/"),
  })
  .superRefine(
    (value, context) => {
      const [mode, needed] =
        value.mode === "http" ? (["http", "signingSecret"] as const) : (["socket", "appToken"] as const);
      if (value[needed] === undefined) {
        context.addIssue({ code: "custom", path: [needed], message: `is needed in ${mode} mode` });
      }
    },
    { when: ({ value }) => typeof value === "object" && value !== null },
  );

const redis = z
  .strictObject({
    url: url(/^rediss?$/, "redis://127.0.0.1:6379")
      .optional()
      .describe("The Redis server. If left out, the bot runs a private one and keeps its data in dataDir"),
    sentinel: z
      .strictObject({
        name: text.describe("The name under which the sentinels watch the primary"),
        nodes: z.array(z.string().regex(/^.+:\d{1,5}$/, "must be host:port")).min(1),
        password: text.optional().describe("The password of the sentinels themselves"),
        tls: z.boolean().default(false).describe("Whether to use TLS, for both the sentinels and the servers"),
      })
      .optional(),
    username: text.optional(),
    password: text.optional(),
    ca: text.optional().describe("A PEM file of the authority that signed the servers' certificates"),
    binary: text.optional().describe("The path of redis-server, if it is not on PATH"),
  })
  .refine(({ url, sentinel }) => !(url && sentinel), { path: ["sentinel"], message: "give url or sentinel, not both" })
  .refine(({ ca, url, sentinel }) => !ca || url?.startsWith("rediss:") || sentinel?.tls, {
    path: ["ca"],
    message: "needs TLS: a rediss:// url, or sentinel.tls",
  });

const array = z
  .strictObject({
    name: arrayName,
    url: arrayUrl.describe("The address of the array's REST API, with or without /ConfigurationManager"),
    proxy: proxyUrl
      .optional()
      .describe("The proxy for this array. If left out, the bot connects directly and ignores HTTPS_PROXY"),
    user: text,
    password: text,
    fingerprint: fingerprint.optional().describe("The SHA-256 fingerprint of the array's certificate"),
    ca: text.optional().describe("A PEM file of the authority that signed the array's certificate"),
    storageDeviceId: z
      .string({ error: "must be text: put it in quotes" })
      .regex(/^\w+$/, "must be letters and digits, such as 886000123456")
      .optional()
      .describe("Which array to use, if the server at url manages several"),
    connections: whole(2, 32)
      .default(11)
      .describe(
        "The maximum number of connections that one process opens to this array. The 7th to the 11th are for sampling the load",
      ),
    timeout: duration.prefault("60s").describe("How long one call may take"),
    history: historySchema.prefault({}).describe("Where the load history of the volumes comes from"),
    policy: policySchema.optional().describe("Policy keys that replace the general ones on this array"),
  })
  .refine((value) => !(value.fingerprint && value.ca), { path: ["ca"], message: "give ca or fingerprint, not both" });

const worker = z.strictObject({
  lease: duration.prefault("30s").describe("How soon another worker takes over from a dead one"),
  perArray: whole(1, 8).default(2).describe("How many requests may run at the same time on one array"),
  maxWait: duration.prefault("2h").describe("How long to wait for an array that is busy, locked or not answering"),
  maxJobTime: duration.prefault("24h").describe("How long to wait for one array job to finish"),
  stopWithin: duration.prefault("20s").describe("How long a clean shutdown may take"),
});

const limits = z.strictObject({
  commandLength: whole(100, 40_000).default(4000),
  objectsPerRequest: whole(1, 10_000).default(1000),
  openRequestsPerPerson: whole(1, 1_000_000).default(100),
  commandsPerMinute: whole(1, 1_000_000).default(300),
  replyMegabytes: whole(1, 500).default(32).describe("The largest reply that the bot accepts from an array"),
});

/** The part of the config that says where the data is. */
export const storeSchema = z.object({ redis: redis.prefault({}), dataDir: text.default("./data") });
export type StoreConfig = z.output<typeof storeSchema>;

export function hasPrivateRedis({ redis }: StoreConfig): boolean {
  return !redis.url && !redis.sentinel;
}

export const configSchema = z
  .strictObject({
    slack,
    ...storeSchema.shape,
    arrays: z
      .array(array)
      .min(1, "must list at least one array")
      .refine(
        (all) => new Set(all.map(({ name }) => name.toLowerCase())).size === all.length,
        "two arrays have the same name. Give each its own",
      )
      // For messages that name one of the array's keys.
      .transform((all) => all.map((each, index) => ({ ...each, key: `arrays[${index}]` }))),
    access,
    policy: policySchema.default({}),
    tiers: tiersSchema.default({}),
    webhooks: webhooksSchema.default([]).describe("Other systems that are told of changes"),
    worker: worker.prefault({}),
    watch: watchSchema.prefault({}),
    limits: limits.prefault({}),
    ops: z.strictObject({ host: text.default("127.0.0.1"), port: port.default(9464) }).prefault({}),
    log: z.strictObject({ level: z.enum(["debug", "info", "warn", "error", "silent"]).default("info") }).prefault({}),
  })
  .superRefine(
    (config, context) => {
      const lacking = arrayWithoutWindow(config);
      if (lacking)
        context.addIssue({
          code: "custom",
          path: ["policy", "windows"],
          message: `must list a window, because windowFor is set for ${lacking}`,
        });
    },
    { when: () => true },
  );

/** Durations are in milliseconds here. */
export type Config = z.output<typeof configSchema>;
export type ArrayConfig = Config["arrays"][number];

export function secretsOf(config: Config): string[] {
  const { slack, redis, arrays, webhooks } = config;
  const pagers = escalationStepsIn(config).flatMap(({ pagerduty }) => pagerduty ?? []);
  const sources = sourcesIn(arrays).map(([, source]) => source);
  const proxies = [slack, ...arrays, ...sources, ...pagers, ...webhooks].map(({ proxy }) => proxy);
  const urls = [redis.url, ...proxies, ...[...sources, ...webhooks].map((holder) => holder.url)];
  const inUrls = urls
    .map((each) => (each ? new URL(each).password : ""))
    .flatMap((password) => [password, querystring.unescape(password)]);
  const passwords = [redis, redis.sentinel, ...arrays, ...sources].map((holder) => holder?.password);
  const tokens = [slack.botToken, slack.appToken, ...sources.map(({ token }) => token)];
  const ofWebhooks = webhooks.flatMap((webhook) => [webhook.url, webhook.secret.replace(/^whsec_/, "")]);
  const all = [
    ...ofWebhooks,
    ...tokens,
    slack.signingSecret,
    ...inUrls,
    ...passwords,
    ...pagers.map(({ routingKey }) => routingKey),
  ];
  return all.filter((secret): secret is string => Boolean(secret));
}
