import { fileURLToPath } from "node:url";

export interface Answers {
  mode: string;
  channel: string;
  notify: string[];
  requesters: string[];
  approvers: string[];
  admins: string[];
  name: string;
  url: string;
  user: string;
  trust: { fingerprint: string } | { ca: string };
  source?: { analyzer: { url: string; user: string } } | { prometheus: Record<string, string> };
}

const ANALYZER_SECRET: string = "ANALYZER_PASSWORD";

export function secretNamesFor({ mode, source }: Pick<Answers, "mode" | "source">): string[] {
  const always = ["SLACK_BOT_TOKEN", mode === "http" ? "SLACK_SIGNING_SECRET" : "SLACK_APP_TOKEN", "VSP_PASSWORD"];
  return source && "analyzer" in source ? [...always, ANALYZER_SECRET] : always;
}

function historyText(source: Answers["source"]): string {
  if (!source) return "# Without history, only volumes that have QoS are measured. See docs/load-history.md.";
  const [name, keys]: [string, Record<string, string>] =
    "analyzer" in source ? ["analyzer", source.analyzer] : ["prometheus", source.prometheus];
  const lines = [
    ...Object.entries(keys).map(([key, value]) => `${key}: ${JSON.stringify(value)}`),
    name === "analyzer" ? `password: \${${ANALYZER_SECRET}}` : "# token: a bearer token, if it needs one",
    "# For a private certificate, add ca or fingerprint. See docs/load-history.md.",
  ];
  return [`history:\n      ${name}:`, ...lines].join("\n        ");
}

/** A commented config. Secrets stay out of it: it names environment variables for them. */
export function configText({
  mode,
  channel,
  notify,
  requesters,
  approvers,
  admins,
  name,
  url,
  user,
  trust,
  source,
}: Answers): string {
  const [bot, second, password] = secretNamesFor({ mode }).map((variable) => `\${${variable}}`);
  const quoted = JSON.stringify;
  const list = (ids: string[]): string => `[${ids.join(", ")}]`;
  const modeKeys =
    mode === "http"
      ? `signingSecret: ${second}
  host: 127.0.0.1 # put TLS in front of it; the path is /slack/events
  port: 3000
  # publicUrl: https://bot.example.com`
      : `appToken: ${second}`;
  return `# yaml-language-server: $schema=${fileURLToPath(new URL("../../config.schema.json", import.meta.url))}
# A value can come from the environment, as below, or from a mounted secret: \${file:PATH}

slack:
  mode: ${mode}
  botToken: ${bot}
  ${modeKeys}
  command: /vsp
  channel: ${channel} # where request cards are posted
  notify: ${list(notify)} # channels that get one line for each change
  # proxy: http://proxy.example.com:3128

# Without this the bot runs a private redis-server, and keeps its data in dataDir.
# redis:
#   url: redis://127.0.0.1:6379
dataDir: ./data

arrays:
  - name: ${quoted(name)}
    url: ${quoted(url)}
    user: ${quoted(user)}
    password: ${password}
    ${"ca" in trust ? `ca: ${quoted(trust.ca)}` : `fingerprint: ${quoted(trust.fingerprint)}`}
    # storageDeviceId: "886000123456" # only if the server manages several arrays
    ${historyText(source)}

# Slack user ids or user-group ids. Each role includes those above it.
access:
  viewers: [] # or: everyone
  requesters: ${list(requesters)}
  approvers: ${list(approvers)}
  admins: ${list(admins)}

policy:
  approvals: { low: 1, high: 2 } # how many people must approve; the requester does not count
  expireAfter: 4h
  # protected: [payments_*] # changes to these volumes are high risk
  # For escalate, emergency and ticket, see docs/policy.md.

watch:
  every: 5m # how often to poll for alerts and outside changes, or off
  # objectives: [{ volumes: [payments_*], responseTime: 5ms }] # tells the notify channels when these are slow

ops: { host: 127.0.0.1, port: 9464 } # /healthz, /readyz, /metrics
`;
}
