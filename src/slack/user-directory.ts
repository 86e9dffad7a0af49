import type { WebClient } from "@slack/web-api";
import type { Logger } from "pino";
import { Fault } from "../common/errors.js";
import { MINUTE } from "../common/time.js";
import type { Config } from "../config/schema.js";
import type { Directory } from "../use-cases/services.js";
import { type Person, ROLES, type Role } from "../workflow/policy/roles.js";
import { slackErrorOf } from "./client.js";
import { findUser, findWorkspaces, fullNameOf, membershipOf, type SlackUser, type Workspaces } from "./membership.js";

const OUTSIDER: string = "Only members of this workspace can use this bot. Ask one of them to act for you.";
const GUEST: string = "Guests can't use this bot. Ask a full member of the workspace to act for you.";
const CACHE_MS: number = MINUTE;

/** Answers from Slack, kept briefly and shared between callers who ask at once. */
class LookupCache<T> {
  readonly #fetch: (id: string) => Promise<T>;
  readonly #known = new Map<string, { value: T; at: number }>();
  readonly #pending = new Map<string, Promise<T>>();

  constructor(fetch: (id: string) => Promise<T>) {
    this.#fetch = fetch;
  }

  /** If the call fails, even a fresh look-up uses the last minute's answer, because Slack rate-limits these calls. */
  async get(id: string, fresh: boolean): Promise<T> {
    const known = this.#known.get(id);
    const recent = known && Date.now() - known.at < CACHE_MS ? known : undefined;
    if (recent && !fresh) return recent.value;
    try {
      const pending = this.#pending.get(id) ?? this.#fetch(id).finally(() => this.#pending.delete(id));
      this.#pending.set(id, pending);
      const value = await pending;
      this.#known.set(id, { value, at: Date.now() });
      return value;
    } catch (cause) {
      if (recent) return recent.value;
      throw new Fault("slack", "I could not look you up in Slack, so nothing was done. Try again.", { cause });
    }
  }
}

/** Decides each person's role from the config and from what Slack says of them. When in doubt, it denies access. */
export class SlackDirectory implements Directory {
  readonly #access: Config["access"];
  #workspaces: Workspaces;
  #knowsWorkspaces = false;
  readonly #findWorkspaces: () => Promise<Workspaces>;
  readonly #users: LookupCache<SlackUser | undefined>;
  readonly #groups: LookupCache<string[]>;

  constructor(client: WebClient, config: Config, log: Logger) {
    this.#access = config.access;
    this.#workspaces = { teams: config.slack.teams };
    this.#findWorkspaces = (): Promise<Workspaces> => findWorkspaces(client, config.slack.teams);
    this.#users = new LookupCache((user) => findUser(client, user));
    this.#groups = new LookupCache(async (usergroup) => {
      try {
        return (await client.usergroups.users.list({ usergroup })).users ?? [];
      } catch (error) {
        if (!/no_such_subteam|missing_scope|plan_upgrade/.test(slackErrorOf(error) ?? "")) throw error;
        log.warn(`The user group ${usergroup} can't be read (${slackErrorOf(error)}), so it counts as empty`);
        return [];
      }
    });
  }

  admit(workspaces: Workspaces): void {
    this.#workspaces = workspaces;
    this.#knowsWorkspaces = true;
  }

  /** For someone who is to get a DM. A worker does not connect to Slack at its start, so it may not know the workspace yet. */
  async recipient(id: string): Promise<Person> {
    if (!this.#knowsWorkspaces) this.admit(await this.#findWorkspaces());
    return this.person(id);
  }

  membersOf(group: string): Promise<string[]> {
    return this.#groups.get(group, true);
  }

  /** `team` is the user's own, where the payload names it. A payload's `team.id` is ours even for an outsider. */
  async person(id: string, freshness?: "fresh", team?: string): Promise<Person> {
    const fresh = freshness === "fresh";
    // Slack is asked everything at once. A failure to find the role matters only for a member.
    const role = this.#roleOf(id, fresh);
    role.catch(() => undefined);
    const user = await this.#users.get(id, fresh);
    const person = { id, name: user && fullNameOf(user), timeZone: user?.tz ?? "UTC" };
    const membership = membershipOf(user, this.#workspaces, team);
    if (membership === "member") return { ...person, role: await role };
    return { ...person, barred: membership === "guest" ? GUEST : OUTSIDER };
  }

  async #roleOf(id: string, fresh: boolean): Promise<Role | undefined> {
    const named = ROLES.findLast((role) => {
      const members = this.#access[`${role}s`];
      return members === "everyone" || members.includes(id);
    });
    const higher = ROLES.slice(named ? ROLES.indexOf(named) + 1 : 0).toReversed();
    const groups = higher.flatMap((role) =>
      [this.#access[`${role}s`]]
        .flat()
        .filter((member) => member.startsWith("S"))
        .map((group) => ({ role, group })),
    );
    const answers = await Promise.allSettled(groups.map(({ group }) => this.#groups.get(group, fresh)));
    for (const [index, answer] of answers.entries()) {
      if (answer.status === "rejected") throw answer.reason;
      if (answer.value.includes(id)) return groups[index]?.role;
    }
    return named;
  }
}
