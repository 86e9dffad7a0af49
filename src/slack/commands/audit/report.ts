import { buffer } from "node:stream/consumers";
import { commandText, type Field, positional } from "../../../changes/arguments/command.js";
import { arrayField } from "../../../changes/arguments/common-fields.js";
import { type VolumeName, volumeField } from "../../../changes/arguments/volume-fields.js";
import { Refusal } from "../../../common/errors.js";
import { code } from "../../../common/text.js";
import { parseDuration } from "../../../common/time.js";
import { typedOf } from "../../../common/volume-selector.js";
import { type AuditFilter, changesToVolume } from "../../../use-cases/audit/queries.js";
import type { ReportedResult } from "../../../use-cases/audit/report.js";
import { reportAsCsv } from "../../../use-cases/audit/report-file.js";
import { ticketFilterField } from "../../../use-cases/commands/request-fields.js";
import { sinceField } from "../../../use-cases/commands/timing-fields.js";
import { parseSince } from "../../../workflow/time/parse-since.js";
import { sendFile } from "../../send-file.js";
import { message } from "../../views/blocks.js";
import { auditRows } from "../../views/lists/audit-report.js";
import { type Markup, md } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import type { Invocation, SlashCommand } from "../slash-command.js";

/** A request's id or a duration is refused, so that the command that was meant can be offered. */
export const auditedVolumeField: Field<VolumeName> = {
  ...volumeField,
  hint: "Its label, an earlier label, or its id.",
  parse(text: string): VolumeName {
    const name = volumeField.parse(text);
    if ("label" in name && (/^(?:CR[-–—]?|#)\d+$/i.test(text) || parseDuration(text)))
      throw new Refusal(`${code(text)} does not look like a volume. If it is a label, type ${code(`label:${text}`)}.`);
    return name;
  },
};

export function filterOf({ bot, person, texts }: Invocation): AuditFilter {
  return {
    array: texts.array ? bot.fleet.pick(texts.array) : undefined,
    ticket: texts.ticket,
    since: texts.since ? parseSince(texts.since, person.timeZone, bot.store.clock()) : undefined,
  };
}

function resultsFor(name: VolumeName, invocation: Invocation): AsyncGenerator<ReportedResult> {
  return changesToVolume(invocation.bot, invocation.person, name, filterOf(invocation));
}

/** The answer to `audit VOLUME`. */
export async function volumeAudit(name: VolumeName, invocation: Invocation): Promise<Report> {
  const { bot, texts } = invocation;
  const newestLast: Markup[][] = [];
  for await (const result of resultsFor(name, invocation)) newestLast.push(auditRows(result, bot.fleet.all.length > 1));
  const rows = newestLast.reverse().flat();
  const { page: _page, ...filters } = texts;
  const typed = typedOf(name);
  return {
    title: md`*Changes to ${code(typed)}*`,
    rows,
    empty: `No change to ${code(typed)} was recorded${texts.ticket ? " under that ticket" : ""}${texts.since ? " in that time" : ""}.`,
    shortcuts: [
      rows.length > 0
        ? { label: "Get the file", command: commandText(auditReport, filters) }
        : { label: "Search the audit trail", command: `audit search="${typed}"` },
    ],
  };
}

export const auditReport: SlashCommand = {
  name: "audit report",
  summary: "Get the changes to a volume as a CSV file",
  examples: ["batch_01", "batch_01 since=90d"],
  effect: "read",
  role: "viewer",
  fields: { volume: positional(auditedVolumeField), since: sinceField, ticket: ticketFilterField, array: arrayField },
  async run(args, invocation: Invocation): Promise<void> {
    const { bot, person, say } = invocation;
    const name = args.volume as VolumeName;
    const typed = typedOf(name);
    const content = (await buffer(reportAsCsv(resultsFor(name, invocation)))).toString();
    const day = new Date(bot.store.clock()).toISOString().slice(0, 10);
    const filename = `audit-${typed.replace(/[^\w.-]+/g, "-")}-${day}.csv`;
    const introduction = md`Here are the changes to ${code(typed)}, with one row for each changed setting.`;
    await sendFile(bot.client, person.id, message(introduction), { filename, content });
    await say(message(md`I sent you the changes to ${code(typed)} in a direct message.`));
  },
};
