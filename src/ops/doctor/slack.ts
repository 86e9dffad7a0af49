import { WebClient } from "@slack/web-api";
import type { Logger } from "pino";
import { Fault, rootMessageOf } from "../../common/errors.js";
import { formatCount, formatList } from "../../common/text.js";
import type { Config } from "../../config/schema.js";
import { clientOptions, createWebClient, slackErrorOf, TOKEN_ADVICE } from "../../slack/client.js";
import { scopesFor, userGroupsIn } from "../../slack/manifest.js";
import { checkAccess, checkRoles } from "./access.js";
import { checkDmRecipients } from "./escalate.js";
import { check, type Finding } from "./finding.js";

const SCOPE_ADVICE: string = "Update the app with the output of vsp-chatops manifest, and reinstall it.";

/** Turns a failed call into its cause and its fix. */
function throwWithAdvice({ proxy }: Config["slack"], advice: string): (error: unknown) => never {
  const route = proxy
    ? "Check slack.proxy, its password, and slack.apiUrl."
    : "Check slack.apiUrl, or set slack.proxy if this network needs one.";
  return (error) => {
    const refusal = slackErrorOf(error);
    const cause = rootMessageOf(error);
    if (cause.includes("slack.ca")) throw new Fault("slack", `Slack's certificate is not trusted: ${cause}`);
    if (!refusal) throw new Fault("slack", `Slack can't be reached (${cause}). ${route}`);
    throw new Fault("slack", `Slack answers ${refusal}. ${refusal === "missing_scope" ? SCOPE_ADVICE : advice}`);
  };
}

export async function* checkSlack(config: Config, log: Logger): AsyncGenerator<Finding> {
  const { slack } = config;
  yield* checkRoles(config);
  const client = createWebClient(slack, log);
  let granted: string[] | undefined;
  const token = await check("slack.botToken", async () => {
    const { team, user, response_metadata } = await client.auth
      .test()
      .catch(throwWithAdvice(slack, TOKEN_ADVICE.botToken));
    granted = response_metadata?.scopes;
    return `works, as ${user} in ${team}`;
  });
  yield token;
  if (slack.mode === "socket") {
    yield await check("slack.appToken", async () => {
      // This only asks for an address. No socket is opened, so a running bot loses no traffic.
      await new WebClient(slack.appToken, clientOptions(slack, log)).apps.connections
        .open()
        .catch(throwWithAdvice(slack, TOKEN_ADVICE.appToken));
      return "works";
    });
  }
  if (!token.ok) return;

  const missing = scopesFor(config).filter((scope) => granted && !granted.includes(scope));
  const scopes = await check("slack scopes", async () => {
    if (missing.length === 0) return granted ? "all are granted" : "Slack did not list them";
    throw new Fault("slack", `the app lacks ${formatList(missing)}. ${SCOPE_ADVICE}`);
  });
  // An app that an earlier release set up lacks this one, and everything else works without it.
  const text = `the app lacks files:read, so qos import takes no file. ${SCOPE_ADVICE}`;
  yield missing.join() === "files:read" ? { ...scopes, ok: true, isWarning: true, text } : scopes;
  for (const [key, channel] of [
    ["slack.channel", slack.channel] as const,
    ...slack.notify.map((id) => ["slack.notify", id] as const),
  ]) {
    yield await check(`${key} ${channel}`, async () => {
      const found = (
        await client.conversations
          .info({ channel })
          .catch(throwWithAdvice(slack, "Check the id. If the channel is private, invite the bot to it."))
      ).channel;
      if (found?.is_archived)
        throw new Fault("slack", `#${found.name} is archived. Unarchive it, or choose another channel.`);
      if (!found?.is_member)
        throw new Fault("slack", `the bot is not in #${found?.name}. Invite it there with /invite.`);
      return `the bot is in #${found.name}`;
    });
  }
  const groups = new Map<string, string[]>();
  for (const usergroup of userGroupsIn(config)) {
    yield await check(`access ${usergroup}`, async () => {
      const { users = [] } = await client.usergroups.users
        .list({ usergroup })
        .catch(throwWithAdvice(slack, "Check the id, or list user ids instead."));
      groups.set(usergroup, users);
      return `the user group has ${formatCount(users.length, "member")}`;
    });
  }
  yield* checkAccess(config, client, groups);
  yield* checkDmRecipients(config, client, groups, log);
}
