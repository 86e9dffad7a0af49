import type { MrkdwnElement } from "@slack/types";
import type { WebClient } from "@slack/web-api";
import { code } from "../common/text.js";
import { type Answer, LIMITS } from "./views/blocks.js";
import { md } from "./views/markup.js";

const MENTION: RegExp = /<(?:@|!subteam\^)(\w+)>/g;

/** The same answer with names in place of mentions, so that posting it in a channel notifies nobody. */
export async function withoutMentions(client: WebClient, answer: Answer): Promise<Answer> {
  const ids = new Set([...JSON.stringify(answer).matchAll(MENTION)].map(([, id = ""]) => id));
  const names = new Map(await Promise.all([...ids].map(async (id) => [id, await nameOf(client, id)] as const)));
  const named = (text: string): string => {
    const replaced = text.replace(MENTION, (_, id: string) => md`${code(names.get(id) ?? id)}`.text);
    // An id is always shorter than its mention.
    return replaced.length <= LIMITS.sectionText ? replaced : text.replace(MENTION, "`$1`");
  };
  const json = JSON.stringify({ ...answer, text: named(answer.text) }, (_, value: unknown) =>
    isMrkdwn(value) ? { ...value, text: named(value.text) } : value,
  );
  return JSON.parse(json) as Answer;
}

function isMrkdwn(value: unknown): value is MrkdwnElement {
  return typeof value === "object" && value !== null && "type" in value && value.type === "mrkdwn";
}

/** A user group, or a person whom Slack does not name, is shown by id. */
async function nameOf(client: WebClient, id: string): Promise<string> {
  const found = id.startsWith("S") ? undefined : await client.users.info({ user: id }).catch(() => undefined);
  return found?.user?.profile?.display_name || found?.user?.real_name || found?.user?.name || id;
}
