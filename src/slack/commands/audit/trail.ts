import { Refusal } from "../../../common/errors.js";
import { code, shorten } from "../../../common/text.js";
import { formatTime } from "../../../common/time.js";
import type { AuditEntry } from "../../../store/audit/hash-chain.js";
import { entriesUnderTicket } from "../../../store/tickets.js";
import { requestField, ticketFilterField } from "../../../use-cases/commands/request-fields.js";
import { sinceField } from "../../../use-cases/commands/timing-fields.js";
import { SEARCH_DEPTH } from "../../../use-cases/reading/requests.js";
import { eventName } from "../../../workflow/request/events.js";
import { tokenOf } from "../../../workflow/request/identity.js";
import { parseSince } from "../../../workflow/time/parse-since.js";
import { joinWithDots } from "../../views/format.js";
import { type Markup, md, mention } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { ROWS_PER_PAGE } from "../../views/report.js";
import { depthNote, searchField } from "../requests/search.js";
import { readCommand, type SlashCommand } from "../slash-command.js";
import { auditedVolumeField, volumeAudit } from "./report.js";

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
  async report({ volume, since, request, search, ticket }, context): Promise<Report> {
    if (volume && (request || search))
      throw new Refusal("A volume can't be combined with `request=` or `search=`. Leave one of them out.");
    if (volume) return volumeAudit(volume, context);
    const { bot, person, page, texts, array } = context;
    const trail = bot.store.audit;
    const end = await trail.size();
    const start = since ? await trail.placeOf(parseSince(since, person.timeZone, bot.store.clock())) : 0;
    const report = { title: md`*Audit trail*`, empty: "No audit entries were found." };
    const newestFirst = async (from: number, to: number): Promise<AuditEntry[]> =>
      (await trail.entries(Math.max(start, from), to)).reverse();
    if (!request && !ticket && !search && !texts.array) {
      const entries = await newestFirst(end - page * ROWS_PER_PAGE, end - (page - 1) * ROWS_PER_PAGE);
      return { ...report, rows: entries.map(rowOf), totalRows: end - start };
    }
    const indexed = ticket
      ? await entriesUnderTicket(bot.store, ticket)
      : request && (await bot.store.auditIndex.find("request", request));
    const candidates = indexed
      ? indexed.filter((entry) => entry.seq > start && (!request || entry.request === request)).reverse()
      : await newestFirst(end - SEARCH_DEPTH, end);
    const found = candidates.filter(
      (entry) =>
        (!texts.array ||
          entry.array === undefined ||
          bot.store.arrays.isKeyOf(entry.arrayKey ?? entry.array, array())) &&
        [
          entry.request,
          entry.type,
          eventName(entry.type),
          entry.by,
          entry.byName,
          entry.text,
          entry.reason,
          entry.data?.ticket,
          entry.data?.more,
        ]
          .join(" ")
          .toLowerCase()
          .includes(search ?? ""),
    );
    const rows = found.map(rowOf);
    if (!request) return { ...report, rows, note: ticket ? undefined : depthNote(end - start, "entries") };
    const named = await bot.store.requests.find(request);
    return { ...report, rows, token: named && tokenOf(named) };
  },
});

function rowOf({ seq, at, request, type, by, text, reason }: AuditEntry): Markup {
  const heading = joinWithDots(md`*${seq}*`, formatTime(Date.parse(at)), request, eventName(type), by && mention(by));
  return md`${heading}\n${shorten(text, 220)}${reason && ` ${code(shorten(reason, 80))}`}`;
}
