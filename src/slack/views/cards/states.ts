import type { EventType } from "../../../workflow/request/events.js";
import type { Request, State } from "../../../workflow/request/request.js";
import { changeEndedBy } from "../../../workflow/request/request.js";
import { lifeDisplayOf } from "./life.js";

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

/** A request that only ends another has no values of its own, so it is not called applied. */
export function displayOfState(state: State, request: Request): { icon: string; words: string } {
  return state === "applied" && changeEndedBy(request) ? { icon: "☑️", words: "Done" } : STATE_DISPLAY[state];
}

/** The heading of a card or a row. A closed request keeps its state, but it no longer asks for attention. */
export function stateDisplayOf(request: Request): { icon: string; words: string } {
  const { state, recovery, life } = request;
  if (recovery.closedBy) return { icon: iconOf("closed"), words: "Closed" };
  return life ? lifeDisplayOf(life) : displayOfState(state, request);
}

/** The heading's words, for the middle of a line. */
export function inLowerCase(words: string): string {
  return words.charAt(0).toLowerCase() + words.slice(1);
}

const EVENT_ICONS: Readonly<Partial<Record<EventType, string>>> = {
  waiting: "⏳",
  reminded: "🔔",
  resumed: "🔁",
  replanned: "🔄",
  fell_back: "🔄",
  late_write: "🚨",
  lost_writes: "🚨",
  config_warning: "⚠️",
  store_restored: "🚨",
  paused: "⏸️",
  still_paused: "🚨",
  released: "▶️",
  revert_dropped: "⏱️",
  held: "🧊",
  risk_rose: "⚠️",
  period_missed: "⏭️",
  effect: "📈",
  ranked: "📈",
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
