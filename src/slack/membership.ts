import type { WebClient } from "@slack/web-api";
import { z } from "zod";
import { slackErrorOf } from "./client.js";

const flag = z.boolean().nullish();
const userSchema = z.object({
  name: z.string().nullish(),
  real_name: z.string().nullish(),
  profile: z.object({ real_name: z.string().nullish(), display_name: z.string().nullish() }).nullish(),
  team_id: z.string().nullish(),
  enterprise_user: z.object({ enterprise_id: z.string().nullish(), teams: z.array(z.string()).nullish() }).nullish(),
  tz: z.string().nullish(),
  deleted: flag,
  is_bot: flag,
  is_stranger: flag,
  is_restricted: flag,
  is_ultra_restricted: flag,
});
export type SlackUser = z.infer<typeof userSchema>;

const installationSchema = z.object({ team_id: z.string(), enterprise_id: z.string().nullish() });

/** The workspaces whose members may use the bot, and their organisation on Enterprise Grid. */
export interface Workspaces {
  teams: readonly string[];
  org?: string;
}

export type Membership = "member" | "guest" | "outsider" | "bot" | "inactive";

/** The workspace that the bot is installed in, and those of `slack.teams`. */
export async function findWorkspaces(client: WebClient, siblings: readonly string[]): Promise<Workspaces> {
  const { team_id, enterprise_id } = installationSchema.parse(await client.auth.test());
  return { teams: [team_id, ...siblings], org: enterprise_id ?? undefined };
}

/** Undefined for an id that Slack does not know, or will not show us. */
export async function findUser(client: WebClient, user: string): Promise<SlackUser | undefined> {
  try {
    return userSchema.parse((await client.users.info({ user })).user);
  } catch (error) {
    if (/^user_not_(found|visible)$/.test(slackErrorOf(error) ?? "")) return undefined;
    throw error;
  }
}

/** The full name comes first, because an auditor is unlikely to know a nickname. */
export function fullNameOf({ real_name, profile, name }: SlackUser): string | undefined {
  return real_name || profile?.real_name || profile?.display_name || name || undefined;
}

/**
 * On Enterprise Grid a member's team id may be a sibling workspace, the organisation or nothing, so there the list
 * of their workspaces decides. `sentFrom` is the user's own team, where a payload names it.
 */
export function membershipOf(user: SlackUser | undefined, { teams, org }: Workspaces, sentFrom?: string): Membership {
  if (!user || user.deleted) return "inactive";
  if (user.is_bot) return "bot";
  const isOurs = (team: string | null | undefined): boolean => teams.includes(team ?? "");
  const grid = user.enterprise_user;
  const isOnOurGrid = (org === undefined || grid?.enterprise_id === org) && grid?.teams?.some(isOurs);
  const isInOurTeam = isOurs(user.team_id) && isOurs(sentFrom ?? user.team_id);
  if (user.is_stranger || !(isOnOurGrid || isInOurTeam)) return "outsider";
  return user.is_restricted || user.is_ultra_restricted ? "guest" : "member";
}
