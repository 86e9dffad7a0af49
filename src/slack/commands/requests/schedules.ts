import { listSchedules } from "../../../use-cases/reading/requests.js";
import { isOver } from "../../../workflow/request/life.js";
import { isOpen, isPaused, type Request } from "../../../workflow/request/request.js";
import { inLowerCase, stateDisplayOf } from "../../views/cards/states.js";
import { lastKnownNote, requestRow } from "../../views/lists/request-row.js";
import { join, type Markup, md, when } from "../../views/markup.js";
import type { Report, Row } from "../../views/report.js";
import { readCommand, type SlashCommand } from "../slash-command.js";
import { depthNote } from "./search.js";

export const schedules: SlashCommand = readCommand({
  name: "schedules",
  summary: "List the recurring limits, with their hours and their next periods",
  examples: [""],
  fields: {},
  async report(_args, { bot, person, listing }): Promise<Report> {
    const { requests, periods, total, searchable = 0 } = await listSchedules(bot, person, listing);
    const advice = md`\`cancel CR-n\` ends one, and lifts the period in force.`;
    return {
      title: md`*Recurring limits*`,
      rows: requests.map((request) => scheduleRow(request, periods)),
      totalRows: total,
      empty: 'There are none. To make one, add `during="mon-fri 08:00-18:00"` to a QoS, group or SPM change.',
      note: join([lastKnownNote(periods), depthNote(searchable, "recurring limits") ?? (requests[0] && advice)], " "),
    };
  },
});

function scheduleRow(request: Request, periods: readonly Request[]): Row {
  const row = requestRow(request);
  const latest = periods.find(({ partOf }) => partOf === request.id);
  return { ...row, text: join([row.text, latest && periodStatus(latest)]) };
}

/** A period that has ended as planned needs no line. */
function periodStatus(period: Request): Markup | undefined {
  const { id, state, temporary, schedule, life } = period;
  if (isPaused(period)) return md`⏸️ Its period ${id} is paused after a restore.`;
  if (life && life.type !== "in_force" && !isOver(life)) {
    const { icon, words } = stateDisplayOf(period);
    return md`${icon} Its period ${id} is ${inLowerCase(words)}.${temporary?.revert && md` It ends ${when(temporary.revert.at)}.`}`;
  }
  if (temporary?.revert) return md`⏱️ Its period ${id} is in force until ${when(temporary.revert.at)}.`;
  if (temporary?.extendedBy && !isOver(life)) return md`⏱️ Its period ${id} was extended by ${temporary.extendedBy}.`;
  if (isOpen(period))
    return schedule.held ? md`🧊 A freeze holds its period ${id}.` : md`Its period ${id} is starting.`;
  if (state === "needs_attention" && !period.recovery.closedBy) return md`🚨 Its period ${id} needs attention.`;
  return state === "applied" ? undefined : md`⚠️ Its latest period, ${id}, was not applied.`;
}
