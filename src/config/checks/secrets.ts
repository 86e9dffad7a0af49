import type { Config } from "../schema.js";
import { withoutLineEnds } from "../substitute.js";
import type { ConfigWarning } from "../warnings.js";

const QUOTED: RegExp = /^["'“‘](.+)["'”’]$/;

const TOKEN_KINDS: Record<string, string> = {
  xoxb: "a bot token (xoxb-)",
  xapp: "an app-level token (xapp-)",
  xoxp: "a user token (xoxp-)",
};

const WANTED = {
  botToken: { prefix: "xoxb", fix: "Copy the xoxb- token from the app's OAuth page." },
  appToken: { prefix: "xapp", fix: "Copy the xapp- token from the app's Basic Information page." },
  signingSecret: { prefix: undefined, fix: "Copy the signing secret from the app's Basic Information page." },
} as const;

function prefixOf(token: string | undefined): string {
  return /^(xoxb|xapp|xoxp)-/.exec(token ?? "")?.[1] ?? "";
}

/** None of Slack's secrets holds a space or a quote, so those can be dropped safely. */
export function* checkSlackSecrets({ slack }: Config): Iterable<ConfigWarning> {
  for (const name of ["botToken", "appToken", "signingSecret"] as const) {
    const secret = slack[name]?.trim();
    if (!secret) continue;
    slack[name] = secret.replace(QUOTED, "$1");
    if (slack[name] === secret) continue;
    yield {
      key: `slack.${name}`,
      text: "has quotes as part of its value. The bot uses it without them. Remove the quotes where the secret is set.",
    };
  }
  if (slack.appToken && prefixOf(slack.botToken) === "xapp" && prefixOf(slack.appToken) === "xoxb") {
    [slack.botToken, slack.appToken] = [slack.appToken, slack.botToken];
    yield {
      key: "slack.botToken",
      text: "is swapped with `slack.appToken`. The bot swaps them back for now. Put the xoxb- token in `slack.botToken`, and the xapp- token in `slack.appToken`.",
    };
  }
  for (const name of ["botToken", slack.mode === "http" ? "signingSecret" : "appToken"] as const) {
    const [found, { prefix, fix }] = [prefixOf(slack[name]), WANTED[name]];
    if (found && found !== prefix) yield { key: `slack.${name}`, text: `holds ${TOKEN_KINDS[found]}. ${fix}` };
  }
}

/** An array locks its user out after a few wrong passwords, and takes no line end in a login. */
export function* checkArrayLogins({ arrays }: Config): Iterable<ConfigWarning> {
  for (const array of arrays) {
    for (const name of ["user", "password"] as const) {
      array[name] = withoutLineEnds(array[name]);
      const key = `${array.key}.${name}`;
      if (/[\r\n]/.test(array[name])) yield { key, text: `has several lines. Give only the ${name}, on one line.` };
      if (!/^[“‘].+[”’]$/.test(array[name])) continue;
      array[name] = array[name].slice(1, -1);
      yield { key, text: "is in curly quotes. The bot uses it without them. Type straight quotes instead." };
    }
  }
}
