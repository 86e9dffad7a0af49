import { z } from "zod";
import type { Config } from "../../config/schema.js";
import { type AuditEntry, entrySchema } from "../../store/audit/hash-chain.js";
import type { Router } from "../../store/committer.js";
import type { OutboxMessage } from "../../store/outbox/outbox.js";
import { dmRecipientsOf } from "../../workflow/approval/direct-messages.js";
import type { EventType } from "../../workflow/request/events.js";
import { isOpen, isRevert, type Request } from "../../workflow/request/request.js";
import { needsFile } from "../views/cards/plan.js";

/**
 * An outbox message says what to send. It is rendered on delivery, so a card always shows its request's latest state.
 * The types are stored: `feed` is a line in the notify channels, and `news` is a message of the watcher.
 */
export const slackMessageSchema = z.object({
  format: z.literal(1),
  type: z.enum(["card", "edit", "thread", "file", "feed", "notice", "news", "dm", "dm_edit"]),
  /** For `dm`, a user or a user group. */
  channel: z.string(),
  entry: entrySchema,
  /** Of the entry's request. */
  token: z.string().optional(),
});
export type SlackMessageBody = z.infer<typeof slackMessageSchema>;
type SlackMessageType = SlackMessageBody["type"];

const MESSAGES_BY_EVENT: Readonly<Partial<Record<EventType, readonly SlackMessageType[]>>> = {
  requested: ["card", "file"],
  replanned: ["edit", "thread", "file"],
  reminded: ["thread"],
  nudged: ["thread"],
  paged: ["thread"],
  page_failed: ["thread"],
  held: ["edit", "thread"],
  store_restored: ["notice"],
  paused: ["edit", "thread"],
  still_paused: ["thread"],
  released: ["edit", "thread"],
  revert_dropped: ["edit", "thread"],
  fell_back: ["edit", "thread", "file"],
  put_back: ["edit"],
  period_missed: ["edit", "thread"],
  revert_soon: ["thread"],
  revert_moved: ["edit", "thread"],
  revert_overdue: ["edit", "thread", "feed"],
  stopping: ["edit", "thread"],
  frozen: ["notice"],
  unfrozen: ["notice"],
  asked_again: ["edit"],
  ticket_added: ["edit"],
  measured: ["edit"],
  effect: ["thread"],
  ranked: ["thread"],
  verdict: ["edit", "thread"],
  foreign: ["news"],
  alerts: ["news"],
  tiers_outdated: ["news"],
  objective_missed: ["news"],
  objective_met: ["news"],
  objective_unknown: ["news"],
  array_down: ["news"],
  array_up: ["news"],
  lost_writes: ["notice"],
  config_warning: ["notice"],
  rechecking: ["edit"],
  closed: ["edit", "thread"],
  approval: ["edit"],
  approved: ["edit"],
  risk_rose: ["edit", "thread"],
  life: ["edit"],
  emergency: ["thread"],
  lifted: ["edit", "thread"],
  reviewed: ["edit", "thread"],
  started: ["edit"],
  progress: ["edit"],
  step_failed: ["edit"],
  resumed: ["thread"],
  waiting: ["edit", "thread"],
  late_write: ["thread", "notice"],
  applied: ["edit", "thread", "feed"],
  rolled_back: ["edit", "thread", "feed"],
  needs_attention: ["edit", "thread", "feed"],
  stale: ["edit", "thread"],
  failed: ["edit", "thread"],
  rejected: ["edit", "thread"],
  cancelled: ["edit", "thread"],
  expired: ["edit", "thread"],
};

/** Slack limits edits separately from posts. Edits get their own queue, so that a result never waits behind them. */
function outboxMessage(
  type: SlackMessageType,
  channel: string,
  entry: AuditEntry,
  token: string | undefined,
): OutboxMessage {
  const body: SlackMessageBody = { format: 1, type, channel, entry, token };
  const ownQueues: Partial<Record<SlackMessageType, string>> = {
    edit: `edits-${channel}`,
    dm: "dms",
    dm_edit: "edits-dms",
  };
  return { queueName: ownQueues[type] ?? channel, body };
}

export function isDm({ type }: SlackMessageBody): boolean {
  return type === "dm" || type === "dm_edit";
}

/** A period has no card of its own. When it ends as planned, the note of its revert says so, and one message is enough. */
function isSentForPeriod(message: SlackMessageType, event: string, request: Request): boolean {
  if (message === "thread") return !(isRevert(request) && event === "applied" && request.run?.notes.length === 0);
  return message !== "card" && message !== "file";
}

/** The notify channels were told of the temporary change, so they are told how its revert ends, whatever the result. */
function messageTypesFor({ type }: AuditEntry, request: Request | undefined): readonly SlackMessageType[] {
  const endsRevert = request && isRevert(request) && !isOpen(request) && type === request.state;
  const types = endsRevert ? (["edit", "thread", "feed"] as const) : (MESSAGES_BY_EVENT[type as EventType] ?? []);
  if (request?.partOf) return types.filter((each) => isSentForPeriod(each, type, request));
  return request?.notified?.hasDms && types.includes("edit") ? [...types, "dm_edit"] : types;
}

export function createRouter({ channel, notify }: Pick<Config["slack"], "channel" | "notify">): Router {
  const otherChannels: Partial<Record<SlackMessageType, string[]>> = {
    feed: notify,
    notice: [channel, ...notify],
    news: notify.length > 0 ? notify : [channel],
  };
  const channelsFor = (type: SlackMessageType): string[] => otherChannels[type] ?? [channel];
  return (entry, request) =>
    messageTypesFor(entry, request)
      .filter((type) => type !== "file" || (request && needsFile(request)))
      .flatMap((type) => [...new Set(channelsFor(type))].map((to) => outboxMessage(type, to, entry, request?.token)))
      .concat(dmRecipientsOf(entry).map((to) => outboxMessage("dm", to, entry, request?.token)));
}

/** A placeholder for the cards' channel, for CLI commands that do not read the Slack part of the config. */
export const CARD_CHANNEL: string = "cards";

/** A message may be older than the config. If its channel has been replaced, it goes to the new one. */
export function currentChannel(
  { type, channel: addressed }: SlackMessageBody,
  { channel, notify }: Config["slack"],
): string {
  if (type !== "feed" && type !== "news" && type !== "notice") return channel;
  if (addressed === CARD_CHANNEL) return channel;
  if (addressed === channel || notify.includes(addressed)) return addressed;
  return notify[0] ?? channel;
}
