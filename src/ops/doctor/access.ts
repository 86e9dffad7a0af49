import type { WebClient } from "@slack/web-api";
import { rootMessageOf } from "../../common/errors.js";
import { formatCount, formatList } from "../../common/text.js";
import { policyFor } from "../../config/policy.js";
import type { Config } from "../../config/schema.js";
import { slackErrorOf } from "../../slack/client.js";
import { findUser, findWorkspaces, type Membership, membershipOf } from "../../slack/membership.js";
import type { Finding } from "./finding.js";

const WHY_BARRED: Readonly<Record<Exclude<Membership, "member">, string>> = {
  inactive: "Slack has no such active member. Correct the id, or remove it.",
  bot: "this is a bot, and only people can have a role. Correct the id, or remove it.",
  guest: "this is a guest, and the bot refuses guests. Make them a full member, or remove the id.",
  outsider:
    "this person is not in the bot's workspace, so the bot refuses them. Add them to it, or list their workspace under slack.teams.",
};

/** What the config alone shows, so it needs no working token. */
export function* checkRoles({ access }: Config): Generator<Finding> {
  if (Object.values(access).flat().length === 0) {
    const text = "nobody has a role. List user ids under access.requesters, access.approvers and access.admins.";
    yield { ok: false, about: "access", text };
  } else if (access.admins.length === 0) {
    yield warning(
      "access.admins",
      "there is no admin, so nobody can freeze changes, and nobody is told when something goes wrong. List one.",
    );
  }
}

/** Whether the bot admits the people in the config, and enough of them can approve. `groups` has each user group's members. */
export async function* checkAccess(
  config: Config,
  client: WebClient,
  groups: ReadonlyMap<string, string[]>,
): AsyncGenerator<Finding> {
  const { access, arrays, slack } = config;
  const named = Object.values(access).flat();
  if (named.length === 0) return;
  const peopleIn = (ids: readonly string[]): string[] =>
    [...new Set(ids.flatMap((id) => groups.get(id) ?? id))].filter((id) => /^[UW]/.test(id));
  const deciders = [access.approvers, access.admins].flat();

  const barred = new Set<string>();
  try {
    const workspaces = await findWorkspaces(client, slack.teams);
    // A group of viewers or requesters may be the whole company, so its members are not looked up.
    for (const id of peopleIn([...named.filter((each) => !groups.has(each)), ...deciders])) {
      const membership = membershipOf(await findUser(client, id), workspaces);
      if (membership === "member") continue;
      barred.add(id);
      yield warning(`access ${id}`, WHY_BARRED[membership]);
    }
  } catch (error) {
    yield warning("access", `not everyone could be looked up (${causeOf(error)}). Run the doctor again.`);
  }
  const admitted = (ids: readonly string[]): string[] => peopleIn(ids).filter((id) => !barred.has(id));

  const admins = [access.admins].flat();
  if (admins.length > 0 && !admins.includes("everyone") && admitted(admins).length === 0) {
    yield warning(
      "access.admins",
      "there is no admin who can use the bot. List an active, full member of the workspace.",
    );
  }
  if (deciders.includes("everyone")) return;
  const approvers = admitted(deciders);
  const needed = Math.max(...arrays.flatMap(({ name }) => Object.values(policyFor(config, name).approvals)));
  const found = `${formatCount(approvers.length, "person", "people")} may approve. A change needs up to ${formatCount(needed, "approval")}, not counting its requester`;
  yield approvers.length >= needed
    ? { ok: true, about: "access.approvers", text: found }
    : warning("access.approvers", `${found}. List more approvers, or lower policy.approvals.`);
  yield* checkInChannel(client, slack.channel, approvers);
}

/** A mention does not reach someone outside a private channel, and they can't see its cards. */
async function* checkInChannel(client: WebClient, channel: string, approvers: string[]): AsyncGenerator<Finding> {
  const absent = new Set(approvers);
  try {
    let cursor: string | undefined;
    do {
      const page = await client.conversations.members({ channel, cursor, limit: 1000 });
      for (const id of page.members ?? []) absent.delete(id);
      cursor = page.response_metadata?.next_cursor;
    } while (cursor && absent.size > 0);
  } catch (error) {
    yield warning("access.approvers", `can't tell who is in ${channel} (${causeOf(error)}). Check slack.channel.`);
    return;
  }
  if (absent.size === 0) return;
  const who = `${formatList([...absent])} ${absent.size === 1 ? "is" : "are"}`;
  yield warning("access.approvers", `${who} not in ${channel}, and may never see a request. Invite them there.`);
}

function causeOf(error: unknown): string {
  return slackErrorOf(error) ?? rootMessageOf(error);
}

function warning(about: string, text: string): Finding {
  return { ok: true, isWarning: true, about, text };
}
