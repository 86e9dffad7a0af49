import { z } from "zod";

/** Something that happened. Each becomes an audit entry, and some become messages. */
export const eventSchema = z.object({
  /** One of `EventType`; a plain string when read, so that a newer release's entries still open. */
  type: z.string(),
  /** A Slack user id. Absent if the bot acted. */
  by: z.string().optional(),
  /** That person's name in Slack at the time. The oldest entries have none. */
  byName: z.string().optional(),
  text: z.string(),
  /** Why, in the person's own words. Never read as markup. */
  reason: z.string().optional(),
  /** The array's key, which the store replaces with its name. The key is then kept only where it differs. */
  array: z.string().optional(),
  arrayKey: z.string().optional(),
  serial: z.string().optional(),
  data: z.record(z.string(), z.json()).optional(),
});

export type EventType =
  | "requested"
  | "replanned"
  | "asked_again"
  | "approval"
  | "approved"
  | "risk_rose"
  | "emergency"
  | "lifted"
  | "reviewed"
  | "ticket_added"
  | "refused"
  | "reminded"
  | "escalated"
  | "nudged"
  | "paged"
  | "page_resolved"
  | "page_failed"
  | "held"
  | "put_back"
  | "fell_back"
  | "period_missed"
  | "period_ending"
  | "store_restored"
  | "paused"
  | "still_paused"
  | "released"
  | "revert_dropped"
  | "revert_soon"
  | "revert_moved"
  | "life"
  | "revert_overdue"
  | "stopping"
  | "frozen"
  | "measured"
  | "effect"
  | "ranked"
  | "verdict"
  | "foreign"
  | "alerts"
  | "tiers_outdated"
  | "objective_missed"
  | "objective_met"
  | "objective_unknown"
  | "array_down"
  | "array_up"
  | "unfrozen"
  | "started"
  | "resumed"
  | "writing"
  | "job"
  | "wrote"
  | "write_refused"
  | "waiting"
  | "progress"
  | "step_failed"
  | "late_write"
  | "lost_writes"
  | "config_warning"
  | "policy"
  | "rechecking"
  | "closed"
  | "applied"
  | "stale"
  | "failed"
  | "rolled_back"
  | "needs_attention"
  | "rejected"
  | "cancelled"
  | "expired";

export type Event = z.infer<typeof eventSchema> & { type: EventType };

/** Event types are stored, so those that would mislead a reader are renamed only where they are shown. */
const NAMES: Readonly<Partial<Record<EventType, string>>> = {
  // This one type records that a timed revert has started, ended, moved or been cancelled. The entry's text says which.
  revert_moved: "timed revert",
  foreign: "outside change",
  life: "in force or not",
};

export function eventName(type: string): string {
  return NAMES[type as EventType] ?? type.replaceAll("_", " ");
}
