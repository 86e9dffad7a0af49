import querystring from "node:querystring";
import { escalationStepsIn } from "../escalate.js";
import { sourcesIn } from "../history.js";
import type { Config, StoreConfig } from "../schema.js";
import type { ConfigWarning } from "../warnings.js";

export function* checkUrlLogins(config: StoreConfig & Partial<Config>): Iterable<ConfigWarning> {
  const { slack, redis, arrays = [], webhooks = [] } = config;
  yield* escapeLogin("redis", redis, "url");
  if (slack) yield* escapeLogin("slack", slack, "proxy");
  for (const array of arrays) yield* escapeLogin(array.key, array, "proxy");
  for (const { pagerduty } of escalationStepsIn(config))
    if (pagerduty) yield* escapeLogin("policy.escalate.pagerduty", pagerduty, "proxy");
  for (const [index, webhook] of webhooks.entries()) yield* escapeLogin(`webhooks[${index}]`, webhook, "proxy");
  for (const [key, source] of sourcesIn(arrays)) {
    yield* escapeLogin(key, source, "url");
    yield* escapeLogin(key, source, "proxy");
  }
}

/** The clients throw on a `%` that starts no escape. It can only have been meant as itself. */
function* escapeLogin<Name extends string>(
  section: string,
  holder: { [name in Name]?: string },
  name: Name,
): Iterable<ConfigWarning> {
  const text = holder[name];
  if (!text) return;
  const url = new URL(text);
  for (const part of ["username", "password"] as const) {
    try {
      decodeURIComponent(url[part]);
    } catch {
      url[part] = encodeURIComponent(querystring.unescape(url[part]));
      holder[name] = url.href;
      yield {
        key: `${section}.${name}`,
        text: `has a \`%\` in its ${part} that is not followed by a valid escape code. The bot reads it as a percent sign. Write it as \`%25\`.`,
      };
    }
  }
}

/**
 * The client takes the digits at the start of the database's name, or else 0. The pending reverts are in that database,
 * so the bot stays there, whichever was meant. The name is not repeated, since it may be the rest of a password.
 */
export function* checkRedisDatabase({ redis }: Config): Iterable<ConfigWarning> {
  if (!redis.url) return;
  const { pathname, searchParams, hash } = new URL(redis.url);
  const named = [pathname.slice(1), ...searchParams.getAll("db").reverse(), hash].filter(Boolean);
  const used = Number.parseInt(named[0] ?? "0", 10) || 0;
  if (named.every((name) => /^\d+\/?$/.test(name) && Number.parseInt(name, 10) === used)) return;
  yield {
    key: "redis.url",
    text: `does not name its database by one plain number, as \`redis://host/1\` does. The bot uses database ${used}, so any data that it has stored is there. End the URL with \`/${used}\` to keep that data. To use another database, stop the bot and move its keys first.`,
  };
}

export function* checkRedisLogin({ redis }: Config): Iterable<ConfigWarning> {
  const url = redis.url ? new URL(redis.url) : undefined;
  if (!url?.username && !url?.password) return;
  for (const part of ["username", "password"] as const) {
    if (!redis[part] || redis[part] === querystring.unescape(url[part])) continue;
    yield {
      key: `redis.${part}`,
      text: "is not used, because `redis.url` holds a login too. Give the whole login in one of the two places.",
    };
  }
}
