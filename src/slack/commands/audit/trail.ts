import { Refusal } from "../../../common/errors.js";
import { code, shorten, shortenAtWord } from "../../../common/text.js";
import { formatTime } from "../../../common/time.js";
import type { AuditEntry } from "../../../store/audit/hash-chain.js";
import { entryName, readTrail } from "../../../use-cases/audit/queries.js";
import { requestField, ticketFilterField } from "../../../use-cases/commands/request-fields.js";
import { sinceField } from "../../../use-cases/commands/timing-fields.js";
import { tokenOf } from "../../../workflow/request/identity.js";
import { joinWithDots } from "../../views/format.js";
import { type Markup, md, mention } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { ROWS_PER_PAGE } from "../../views/report.js";
import { depthNote, searchField } from "../requests/search.js";
import { readCommand, type SlashCommand } from "../slash-command.js";
import { auditedVolumeField, filterOf, volumeAudit } from "./report.js";

export const audit: SlashCommand = readCommand({
  name: "audit",
  summary: "List the changes to a volume, or the whole audit trail",
  examples: ["batch_01", "since=24h", "search=frozen"],
  fields: {
    volume: { ...auditedVolumeField, positional: true },
    since: sinceField,
    request: requestField,
    search: searchField,
    ticket: ticketFilterField,
  },
  async report({ volume, request, search, ticket }, context): Promise<Report> {
    if (volume && (request || search))
      throw new Refusal("A volume can't be combined with `request=` or `search=`. Leave one of them out.");
    if (volume) return volumeAudit(volume, context);
    const { bot, person, page } = context;
    const { entries, total, searchable } = await readTrail(bot, person, {
      ...filterOf(context),
      ticket,
      request,
      search,
      offset: (page - 1) * ROWS_PER_PAGE,
      count: ROWS_PER_PAGE,
    });
    const named = request ? await bot.store.requests.find(request) : undefined;
    return {
      title: md`*Audit trail*`,
      empty: "No audit entries were found.",
      rows: entries.map(rowOf),
      totalRows: total,
      note: depthNote(searchable ?? 0, "entries"),
      token: named && tokenOf(named),
    };
  },
});

function rowOf(entry: AuditEntry): Markup {
  const { seq, at, request, by, text, reason } = entry;
  const heading = joinWithDots(md`*${seq}*`, formatTime(Date.parse(at)), request, entryName(entry), by && mention(by));
  return md`${heading}\n${shortenAtWord(text, 220)}${reason && ` ${code(shorten(reason, 80))}`}`;
}
