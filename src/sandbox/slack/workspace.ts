import { EventEmitter } from "node:events";
import type { Channel, PostedMessage, User, View } from "./model.js";

export const TEAM: string = "T0SANDBOX";
export const SIBLING_TEAM: string = "T0SIBLING";
export const ORG: string = "E0SANDBOX";

/** Slack's `ok: false`. */
export class SlackRefusal extends Error {
  readonly details: string[];

  constructor(code: string, details: string[] = []) {
    super(code);
    this.details = details;
  }
}

/** A made-up workspace, with made-up people. It emits `change` whenever something to look at has changed. */
export class Workspace extends EventEmitter {
  readonly users: User[] = [
    { id: "U0ALICE", name: "Alice", title: "requester", team: TEAM, tz: "Europe/London" },
    { id: "U0BOB", name: "Bob", title: "approver", team: TEAM, tz: "America/New_York" },
    { id: "U0CAROL", name: "Carol", title: "admin", team: TEAM, tz: "Asia/Tokyo" },
    { id: "U0DAN", name: "Dan", title: "approver, by group", team: TEAM, tz: "Europe/Berlin" },
    { id: "U0ERIN", name: "Erin", title: "viewer", team: TEAM, tz: "Europe/London" },
    { id: "U0GUS", name: "Gus", title: "guest", team: TEAM, tz: "UTC", guest: true },
    { id: "U0OLGA", name: "Olga", title: "other workspace", team: "T0OTHER", tz: "UTC" },
  ];
  readonly groups: Map<string, string[]> = new Map([["S0STORAGE", ["U0DAN"]]]);
  readonly channels: Channel[] = [
    { id: "C0APPROVALS", name: "storage-approvals", botIsMember: true },
    { id: "C0CHANGES", name: "storage-changes", botIsMember: true },
  ];
  /** By ts, oldest first. */
  readonly messages: Map<string, PostedMessage> = new Map();
  /** The open modal and the Home tab of each user. */
  readonly modals: Map<string, View> = new Map();
  readonly homes: Map<string, View> = new Map();
  /** Set on Enterprise Grid. */
  org: string | undefined;
  #serial = 0;

  /**
   * Moves the workspace into an Enterprise Grid organisation, where a member's own team id says little.
   * Olga is in another organisation. Sam, who is new, is only in a sibling workspace.
   */
  joinGrid(): void {
    this.org = ORG;
    const homes = { U0ALICE: SIBLING_TEAM, U0BOB: ORG, U0CAROL: null, U0DAN: undefined, U0ERIN: TEAM, U0GUS: ORG };
    for (const [id, team] of Object.entries(homes)) {
      Object.assign(this.user(id), { team, grid: { org: ORG, teams: [SIBLING_TEAM, TEAM] } });
    }
    this.user("U0OLGA").grid = { org: "E0OTHER", teams: ["T0OTHER"] };
    const grid = { org: ORG, teams: [SIBLING_TEAM] };
    this.users.push({ id: "U0SAM", name: "Sam", title: "sibling workspace", team: SIBLING_TEAM, tz: "UTC", grid });
  }

  nextId(prefix: string): string {
    return `${prefix}${String(++this.#serial).padStart(6, "0")}`;
  }

  user(id: string): User {
    const user = this.users.find((each) => each.id === id);
    if (!user) throw new SlackRefusal("user_not_found");
    return user;
  }

  channel(id: string | undefined): Channel {
    const channel = this.channels.find((each) => each.id === id);
    if (!channel) throw new SlackRefusal("channel_not_found");
    return channel;
  }

  /** The channel that the bot may write to under this id. A user's id stands for the direct conversation. */
  writable(id: string, what: "post" | "reply" | "edit"): string {
    if (this.users.some((user) => user.id === id || `D${user.id}` === id)) return id.startsWith("D") ? id : `D${id}`;
    const { botIsMember, archived, readOnly, noThreads } = this.channel(id);
    if (archived) throw new SlackRefusal(what === "edit" ? "is_inactive" : "is_archived");
    if (!botIsMember) throw new SlackRefusal("not_in_channel");
    if (readOnly && what !== "edit") throw new SlackRefusal("restricted_action_read_only_channel");
    if (noThreads && what === "reply") throw new SlackRefusal("restricted_action_non_threadable_channel");
    return id;
  }

  add(message: Omit<PostedMessage, "ts" | "edits">): PostedMessage {
    const posted = { ...message, ts: this.nextId(`${Math.floor(Date.now() / 1000)}.`), edits: 0 };
    this.messages.set(posted.ts, posted);
    this.emit("change", posted);
    return posted;
  }

  edit(message: PostedMessage, content: Partial<PostedMessage>): void {
    Object.assign(message, content, { edits: message.edits + 1 });
    this.emit("change", message);
  }

  show(views: Map<string, View>, user: string, view: View | undefined): void {
    if (view) views.set(user, view);
    else views.delete(user);
    this.emit("change");
  }
}
