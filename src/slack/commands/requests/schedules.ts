import { INDEX } from "../../../store/indexes.js";
import type { Store } from "../../../store/store.js";
import { isOpen, isPaused, type Request } from "../../../workflow/request/request.js";
import { requestRow } from "../../views/lists/request-row.js";
import { join, type Markup, md, when } from "../../views/markup.js";
import { pageOf, type Report, type Row } from "../../views/report.js";
import { readCommand, type SlashCommand } from "../slash-command.js";
import { depthNote, SEARCH_DEPTH } from "./search.js";

/** It calls no array, so it answers while they are down. */
export const schedules: SlashCommand = readCommand({
  name: "schedules",
  summary: "List the recurring limits, with their hours and their next periods",
  examples: [""],
  fields: {},
  async report(_args, { bot: { store }, page, texts, array }): Promise<Report> {
    const found = (await store.requests.list(INDEX.recurring, SEARCH_DEPTH)).filter(
      (each) => !texts.array || store.arrays.isKeyOf(each.array, array()),
    );
    const advice = md`\`cancel CR-n\` ends one, and lifts the period in force.`;
    return {
      title: md`*Recurring limits*`,
      rows: await Promise.all(pageOf(found, page).map((request) => scheduleRow(store, request))),
      totalRows: found.length,
      empty: 'There are none. To make one, add `during="mon-fri 08:00-18:00"` to a QoS, group or SPM change.',
      note: depthNote(await store.requests.count(INDEX.recurring), "recurring limits") ?? (found[0] && advice),
    };
  },
});

async function scheduleRow(store: Store, request: Request): Promise<Row> {
  const row = requestRow(request);
  const { periodId } = request.recurring ?? {};
  const latest = periodId === undefined ? undefined : await store.requests.find(periodId);
  return { ...row, text: join([row.text, latest && periodStatus(latest)]) };
}

/** A period that has ended as planned needs no line. */
function periodStatus(period: Request): Markup | undefined {
  const { id, state, temporary, schedule } = period;
  if (isPaused(period)) return md`⏸️ Its period ${id} is paused after a restore.`;
  if (temporary?.revert) return md`⏱️ Its period ${id} is in force until ${when(temporary.revert.at)}.`;
  if (isOpen(period))
    return schedule.held ? md`🧊 A freeze holds its period ${id}.` : md`Its period ${id} is starting.`;
  if (state === "needs_attention" && !period.recovery.closedBy) return md`🚨 Its period ${id} needs attention.`;
  return state === "applied" ? undefined : md`⚠️ Its latest period, ${id}, was not applied.`;
}
