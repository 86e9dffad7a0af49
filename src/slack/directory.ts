import type { WebClient } from "@slack/web-api";
import type { Logger } from "pino";
import { z } from "zod";
import { Fault } from "../common/errors.js";
import { MINUTE } from "../common/time.js";
import type { Config } from "../config/schema.js";
import type { Directory } from "../desk/desk.js";
import { type Person, ROLES, type Role } from "../workflow/access.js";
import { slackErrorOf } from "./client.js";

const flag = z.boolean().default(false);
const userSchema = z.object({
  team_id: z.string().optional(),
  tz: z.string().nullish(),
  deleted: flag,
  is_bot: flag,
  is_stranger: flag,
  is_restricted: flag,
  is_ultra_restricted: flag,
});
type User = z.infer<typeof userSchema>;

const OUTSIDER: string = "Only members of this workspace can use this bot. Ask one of them to act for you.";
const CACHE_MS: number = MINUTE;

/** Answers from Slack, kept briefly and shared between callers who ask at once. */
class Lookups<T> {
  readonly #fetch: (id: string) => Promise<T>;
  readonly #known = new Map<string, { value: T; at: number }>();
  readonly #asking = new Map<string, Promise<T>>();

  constructor(fetch: (id: string) => Promise<T>) {
    this.#fetch = fetch;
  }

  /** Even a fresh look falls back on the last minute's answer, since Slack rations these calls. */
  async get(id: string, fresh: boolean): Promise<T> {
    const known = this.#known.get(id);
    const recent = known && Date.now() - known.at < CACHE_MS ? known : undefined;
    if (recent && !fresh) return recent.value;
    try {
      const asking = this.#asking.get(id) ?? this.#fetch(id).finally(() => this.#asking.delete(id));
      this.#asking.set(id, asking);
      const value = await asking;
      this.#known.set(id, { value, at: Date.now() });
      return value;
    } catch (cause) {
      if (recent) return recent.value;
      throw new Fault("slack", "Slack won't tell me who you are just now, so nothing was done. Try again.", { cause });
    }
  }
}

/** Decides each person's role from the config and from what Slack says of them. Anything unclear denies. */
export class SlackDirectory implements Directory {
  readonly #access: Config["access"];
  readonly #teams: Set<string>;
  readonly #users: Lookups<User>;
  readonly #groups: Lookups<string[]>;

  constructor(client: WebClient, config: Config, log: Logger) {
    this.#access = config.access;
    this.#teams = new Set(config.slack.teams);
    this.#users = new Lookups(async (user) => {
      try {
        return userSchema.parse((await client.users.info({ user })).user);
      } catch (error) {
        if (/^user_not_(found|visible)$/.test(slackErrorOf(error) ?? "")) return userSchema.parse({});
        throw error;
      }
    });
    this.#groups = new Lookups(async (usergroup) => {
      try {
        return (await client.usergroups.users.list({ usergroup })).users ?? [];
      } catch (error) {
        if (!/no_such_subteam|missing_scope|plan_upgrade/.test(slackErrorOf(error) ?? "")) throw error;
        log.warn(`The user group ${usergroup} can't be read (${slackErrorOf(error)}), so it grants nothing`);
        return [];
      }
    });
  }

  /** The workspace that the bot is installed in. */
  admitTeam(team: string): void {
    this.#teams.add(team);
  }

  /** `team` is the user's own, where the payload names it. A payload's `team.id` is ours even for an outsider. */
  async person(id: string, freshness?: "fresh", team?: string): Promise<Person> {
    if (team !== undefined && !this.#teams.has(team)) return { id, barred: OUTSIDER, timeZone: "UTC" };
    const fresh = freshness === "fresh";
    const user = await this.#users.get(id, fresh);
    const person = { id, timeZone: user.tz ?? "UTC" };
    if (user.is_stranger || user.deleted || user.is_bot || !this.#teams.has(user.team_id ?? "")) {
      return { ...person, barred: OUTSIDER };
    }
    if (user.is_restricted || user.is_ultra_restricted) {
      return { ...person, barred: "Guests can't use this bot. Ask a full member of the workspace to act for you." };
    }
    return { ...person, role: await this.#roleOf(id, fresh) };
  }

  async #roleOf(id: string, fresh: boolean): Promise<Role | undefined> {
    for (const role of ROLES.toReversed()) {
      const members = this.#access[`${role}s`];
      if (members === "everyone" || members.includes(id)) return role;
      for (const group of members.filter((member) => member.startsWith("S"))) {
        if ((await this.#groups.get(group, fresh)).includes(id)) return role;
      }
    }
    return undefined;
  }
}
