import type { KnownBlock } from "@slack/types";
import { formatNumber } from "../../../common/text.js";
import type { ListName } from "../../../use-cases/reading/overview.js";
import type { RequestList } from "../../../use-cases/reading/requests.js";
import { describeFreeze, type Freeze } from "../../../workflow/policy/freeze.js";
import { context, quotation, sections } from "../blocks.js";
import { join, md, mention } from "../markup.js";

/** Slack takes 50 blocks in a message. */
const FREEZE_REASONS_SHOWN: number = 4;

/** The title of each list of `status` and App Home, and the command that lists all of it. */
export const LISTS: Readonly<Record<ListName, { title: string; command: string }>> = {
  attention: { title: "Needs attention", command: "requests attention" },
  paused: { title: "Paused after a restore", command: "requests paused" },
  unreviewed: { title: "Emergency changes to review", command: "requests unreviewed" },
  waitingForMe: { title: "Waiting for you", command: "requests pending" },
  mine: { title: "Your requests", command: "requests mine" },
  pending: { title: "Waiting for approval", command: "requests pending" },
  scheduled: { title: "Scheduled", command: "requests scheduled" },
  toRun: { title: "Approved and waiting to run", command: "requests scheduled" },
  running: { title: "Running", command: "requests" },
  inForce: { title: "Temporary changes in force", command: "requests temporary" },
  notInForce: { title: "Temporary changes that are covered or overwritten", command: "requests temporary" },
  recurring: { title: "Recurring limits", command: "schedules" },
};

export function freezeBlocks(freezes: readonly Freeze[]): KnownBlock[] {
  const lines = freezes.map((freeze) => md`🧊 *${describeFreeze(freeze)}* Frozen by ${mention(freeze.by)}.`);
  if (freezes.length > FREEZE_REASONS_SHOWN) return sections(join(lines));
  return lines.flatMap((line, index) => [...sections(line), ...quotation("Why", freezes[index]?.reason)]);
}

export function moreNote({ requests, total }: RequestList, command: string): KnownBlock[] {
  const rest = total - requests.length;
  return context(rest > 0 ? md`${formatNumber(rest)} more not shown. \`${command}\` lists them all.` : undefined);
}
