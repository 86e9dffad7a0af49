import type { MessageMetadata } from "@slack/types";
import { z } from "zod";
import { parseJson } from "../../common/json.js";
import { checkBlocks, checkView } from "./block-kit.js";
import type { PostedMessage, View } from "./model.js";
import { SlackRefusal, TEAM, type Workspace } from "./workspace.js";

export type Params = Readonly<Record<string, string | undefined>>;

export interface ApiHost {
  workspace: Workspace;
  origin: string;
  charts: boolean;
  worstCase: boolean;
  /** Trigger ids that can still open a modal. */
  triggers: Map<string, { user: string; at: number }>;
  uploads: Map<string, { name: string; content: string }>;
}

/** Slack may send fewer than were asked for. */
const MEMBERS_A_PAGE: number = 3;

type Method = (host: ApiHost, params: Params) => object;

function contentOf(
  host: ApiHost,
  { text = "", blocks, metadata }: Params,
): Pick<PostedMessage, "text" | "blocks" | "metadata"> {
  if (!text && !blocks) throw new SlackRefusal("no_text");
  const content = { text, blocks: checkBlocks(blocks && parseJson(blocks), host) };
  return metadata ? { ...content, metadata: parseJson(metadata) as MessageMetadata } : content;
}

function messageAt({ workspace }: ApiHost, channel: string | undefined, ts: string | undefined): PostedMessage {
  const message = workspace.messages.get(ts ?? "");
  if (!message || message.onlyFor || message.channel !== channel) throw new SlackRefusal("message_not_found");
  return message;
}

export function freshView(workspace: Workspace, view: unknown, id: string = workspace.nextId("V")): View {
  return { ...checkView(view), id, hash: workspace.nextId("h") };
}

/** Each method, with the scope that it needs. */
export const METHODS: Readonly<Record<string, readonly [scope: string | undefined, Method]>> = {
  "auth.test": [
    undefined,
    ({ origin, workspace }) => ({
      url: `${origin}/`,
      enterprise_id: workspace.org,
      team: "Sandbox",
      team_id: TEAM,
      user: "vsp",
      user_id: "U0BOT",
      bot_id: "B0BOT",
    }),
  ],
  "apps.connections.open": [undefined, ({ origin }) => ({ url: `${origin.replace("http", "ws")}/socket` })],
  "users.info": [
    "users:read",
    ({ workspace }, params) => {
      const { id, name, team, grid, tz, guest = false, deactivated = false } = workspace.user(params.user ?? "");
      return {
        user: {
          id,
          name,
          tz,
          team_id: team,
          enterprise_user: grid && { id, enterprise_id: grid.org, teams: grid.teams },
          is_restricted: guest,
          is_stranger: grid ? grid.org !== workspace.org : team !== TEAM,
          is_bot: false,
          deleted: deactivated,
        },
      };
    },
  ],
  "usergroups.users.list": [
    "usergroups:read",
    ({ workspace }, { usergroup = "" }) => {
      if (!workspace.groups.has(usergroup)) throw new SlackRefusal("no_such_subteam");
      return { users: workspace.groups.get(usergroup) };
    },
  ],
  "conversations.info": [
    "channels:read",
    ({ workspace }, params) => {
      const { id, name, botIsMember, archived = false } = workspace.channel(params.channel);
      return { channel: { id, name, is_member: botIsMember, is_archived: archived } };
    },
  ],
  "conversations.members": [
    "channels:read",
    ({ workspace }, { channel, cursor }) => {
      const members = workspace.channel(channel).members ?? workspace.users.map(({ id }) => id);
      const from = Number(cursor || 0);
      const to = from + MEMBERS_A_PAGE;
      return {
        members: members.slice(from, to),
        response_metadata: { next_cursor: to < members.length ? String(to) : "" },
      };
    },
  ],
  "chat.postMessage": [
    "chat:write",
    (host, params) => {
      const channel = host.workspace.writable(params.channel ?? "", params.thread_ts ? "reply" : "post");
      const thread_ts = host.workspace.messages.has(params.thread_ts ?? "") ? params.thread_ts : undefined;
      return { channel, ts: host.workspace.add({ channel, thread_ts, ...contentOf(host, params) }).ts };
    },
  ],
  "chat.update": [
    "chat:write",
    (host, params) => {
      const message = messageAt(host, host.workspace.writable(params.channel ?? "", "edit"), params.ts);
      if ((params.text ?? "").length > 4000) throw new SlackRefusal("msg_too_long");
      host.workspace.edit(message, contentOf(host, params));
      return { channel: message.channel, ts: message.ts };
    },
  ],
  "chat.delete": [
    "chat:write",
    (host, params) => {
      const { channel, ts } = messageAt(host, params.channel, params.ts);
      host.workspace.messages.delete(ts);
      host.workspace.emit("change");
      return { channel, ts };
    },
  ],
  "chat.getPermalink": [
    undefined,
    (host, params) => {
      const { channel, ts } = messageAt(host, params.channel, params.message_ts);
      return { channel, permalink: `${host.origin}/archives/${channel}/p${ts.replace(".", "")}` };
    },
  ],
  "views.open": [
    undefined,
    ({ workspace, triggers }, { trigger_id = "", view = "" }) => {
      const trigger = triggers.get(trigger_id);
      if (!trigger) throw new SlackRefusal("exchanged_trigger_id");
      if (Date.now() - trigger.at > 3000) throw new SlackRefusal("expired_trigger_id");
      const opened = freshView(workspace, parseJson(view));
      triggers.delete(trigger_id);
      workspace.show(workspace.modals, trigger.user, opened);
      return { view: opened };
    },
  ],
  "views.update": [
    undefined,
    ({ workspace }, { view_id, hash, view = "" }) => {
      const [user, current] = [...workspace.modals].find(([, each]) => each.id === view_id) ?? [];
      if (!user || !current) throw new SlackRefusal("not_found");
      if (hash && hash !== current.hash) throw new SlackRefusal("hash_conflict");
      workspace.show(workspace.modals, user, freshView(workspace, parseJson(view), current.id));
      return { view: workspace.modals.get(user) };
    },
  ],
  "views.publish": [
    undefined,
    ({ workspace }, { user_id = "", view = "" }) => {
      workspace.show(workspace.homes, workspace.user(user_id).id, freshView(workspace, parseJson(view)));
      return { view: workspace.homes.get(user_id) };
    },
  ],
  "files.getUploadURLExternal": [
    "files:write",
    ({ workspace, uploads, origin }, { filename = "file" }) => {
      const file_id = workspace.nextId("F");
      uploads.set(file_id, { name: filename, content: "" });
      return { file_id, upload_url: `${origin}/upload/${file_id}` };
    },
  ],
  "files.completeUploadExternal": [
    "files:write",
    ({ workspace, uploads }, { files = "", channel_id = "", thread_ts, initial_comment = "" }) => {
      const listed = z.array(z.object({ id: z.string() })).parse(parseJson(files));
      for (const { id } of listed) {
        workspace.add({
          channel: workspace.writable(channel_id, thread_ts ? "reply" : "post"),
          thread_ts,
          text: initial_comment,
          file: uploads.get(id),
        });
      }
      return { files: listed };
    },
  ],
};
