import type { EventType } from "../../../workflow/request/events.js";
import type { Request, State } from "../../../workflow/request/request.js";

export const STATE_DISPLAY: Readonly<Record<State, { icon: string; words: string }>> = {
  pending: { icon: "⏳", words: "Pending approval" },
  approved: { icon: "👍", words: "Approved" },
  running: { icon: "⚙️", words: "Running" },
  applied: { icon: "✅", words: "Applied" },
  stale: { icon: "🔄", words: "Stale" },
  failed: { icon: "❌", words: "Failed" },
  rolled_back: { icon: "↩️", words: "Rolled back" },
  needs_attention: { icon: "🚨", words: "Needs attention" },
  rejected: { icon: "🚫", words: "Rejected" },
  cancelled: { icon: "🚫", words: "Cancelled" },
  expired: { icon: "⌛", words: "Expired" },
};

/** A closed request keeps its state, but it no longer asks for attention. */
export function stateDisplayOf({ state, recovery }: Request): { icon: string; words: string } {
  return recovery.closedBy ? { icon: iconOf("closed"), words: "Closed" } : STATE_DISPLAY[state];
}

const EVENT_ICONS: Readonly<Partial<Record<EventType, string>>> = {
  waiting: "⏳",
  reminded: "🔔",
  resumed: "🔁",
  replanned: "🔄",
  late_write: "🚨",
  lost_writes: "🚨",
  config_warning: "⚠️",
  store_restored: "🚨",
  paused: "⏸️",
  still_paused: "🚨",
  released: "▶️",
  revert_dropped: "⏱️",
  held: "🧊",
  period_missed: "⏭️",
  effect: "📈",
  verdict: "🎯",
  objective_met: "🟢",
  objective_unknown: "❔",
  array_down: "🔴",
  array_up: "🟢",
  frozen: "🧊",
  unfrozen: "☀️",
  revert_overdue: "🚨",
  emergency: "🚨",
  lifted: "✋",
  reviewed: "☑️",
  closed: "☑️",
  stopping: "✋",
  revert_soon: "⏱️",
  revert_moved: "⏱️",
};

export function iconOf(type: string): string {
  return STATE_DISPLAY[type as State]?.icon ?? EVENT_ICONS[type as EventType] ?? "ℹ️";
}
