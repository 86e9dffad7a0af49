import type { State } from "../../workflow/request.js";

export const STATE_LOOKS: Readonly<Record<State, { icon: string; words: string }>> = {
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
