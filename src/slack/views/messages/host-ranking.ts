import { code, formatCount, formatList, formatNumber } from "../../../common/text.js";
import type { AuditEntry } from "../../../store/audit/hash-chain.js";
import { qosBaseline } from "../../../use-cases/commands/qos-baseline.js";
import { qosMeasure } from "../../../use-cases/commands/qos-measure.js";
import { type HostRanking, hostRankingSchema, type RankingRow } from "../../../use-cases/diagnosis/host-ranking.js";
import type { Request } from "../../../workflow/request/request.js";
import { withArray } from "../../commands/slash-command.js";
import { actions, context, type Message, message, sections } from "../blocks.js";
import { type CommandButton, commandButton } from "../cards/buttons.js";
import { asWord, limitFormButton } from "../diagnosis/buttons.js";
import { amount, partName } from "../diagnosis/words.js";
import { join, type Markup, md, mention } from "../markup.js";
import { type Row, rowBlocks } from "../report.js";

type Named = Pick<RankingRow, "name" | "isHost">;

function nameOf({ name, isHost }: Named): string {
  return `${isHost ? "host " : ""}${code(name)}`;
}

/** More digits would claim more than a few volumes can tell. */
function roughly(value: number, isScaled: boolean): number {
  return isScaled ? Number(value.toPrecision(2)) : value;
}

/** The ranking in the thread of `qos measure`. Undefined if the entry only says why there is none. */
export function hostRankingMessage({ data }: AuditEntry, request: Request): Message | undefined {
  const ranking = hostRankingSchema.safeParse(data?.ranking).data;
  if (!ranking) return undefined;
  const { victim, rows, problems } = ranking;
  const ms = victim.estimate?.load.responseMs;
  const which = `${nameOf(victim)}${ms === undefined ? "" : `, which answers in ${amount(ms, "responseMs")}`}`;
  const opening =
    rows.length > 0 ? md`*The busiest hosts* near ${which}.` : md`*No neighbour is measured* near ${which}.`;
  const title = md`📈 ${opening} cc ${mention(request.requester)}`;
  const doubt =
    rows.length > 0 && "This is no accusation: I don't know their usual load, and the busiest is often innocent.";
  return message(title, [
    ...sections(join([title, doubt])),
    ...rowBlocks(rows.map((row, index) => rowOf(row, index, ranking, request))),
    ...context(join([coverageOf(ranking), problems[0]], " ")),
    ...sections(nextStep(ranking)),
    ...actions(buttonsOf(ranking, request).map((button, index) => commandButton(button, index))),
  ]);
}

function rowOf(row: RankingRow, index: number, { victim }: HostRanking, { array, ticket }: Request): Row {
  const { load, measured, volumes, parts, limitIops, typed } = row;
  const isScaled = measured < volumes;
  const figures = (["iops", "mbPerSecond"] as const).map((metric) => amount(roughly(load[metric], isScaled), metric));
  const basis = isScaled ? ` · from ${formatNumber(measured)} of ${formatCount(volumes, "volume")}` : "";
  const text = md`${index + 1}. ${nameOf(row)}: ${isScaled && "about "}*${figures.join(" · ")}*${basis} · shares ${formatList(parts.map(partName), "and", 3)}`;
  if (limitIops === undefined) return text;
  const reason = `${victim.name} seems slow, and ${row.name} is a busy neighbour whose usual load is unknown.`;
  const limit = { names: [typed], total: { iops: limitIops }, victim: victim.typed, reason, ticket };
  return { text, shortcut: limitFormButton({ key: array }, "Limit", limit) };
}

function ticketOf(ticket: string | undefined): string {
  return ticket ? ` ticket=${asWord(ticket)}` : "";
}

function coverageOf({ rows, hosts: { measured, left, closeLeft } }: HostRanking): string {
  const where = closeLeft > 0 ? `${formatNumber(closeLeft)} of them on` : "none of them on";
  return [
    rows.some((row) => row.measured < row.volumes) && "The loads are estimates, scaled up from the measured volumes.",
    new Set(rows.map(({ parts }) => new Set(parts.map(({ type }) => type)).size)).size > 1 &&
      "A host that shares more ranks higher.",
    left === 0
      ? "Every neighbouring host is measured."
      : `${formatCount(measured, "host")} measured and ${formatNumber(left)} left, ${where} the same pool or port.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function nextStep({ rows, hosts, next, baseline }: HostRanking): Markup {
  return join(
    [
      hosts.closeLeft > 0 && next && "The cause may be a host that is left, so measure more hosts first.",
      rows.some(({ limitIops }) => limitIops) &&
        md`*Limit* halves a host's load for 2h, and ends early if it does not help.`,
      baseline.length > 0 &&
        md`*Keep measuring* gives the next incident a baseline, so that I can say whose load rose.`,
    ],
    " ",
  );
}

function buttonsOf({ victim, next, baseline }: HostRanking, { array, ticket }: Request): CommandButton[] {
  const button = (label: string, command: string, why: string): CommandButton =>
    withArray({ key: array }, label, `${command} reason=${asWord(why)}${ticketOf(ticket)}`);
  return [
    ...(next
      ? [button(`Measure more ${next}`, `${qosMeasure.name} ${asWord(victim.typed)}`, "To measure more neighbours.")]
      : []),
    ...(baseline.length > 0
      ? [
          button(
            "Keep measuring",
            `${qosBaseline.name} ${asWord(baseline.join(","))}`,
            "A baseline for the next incident.",
          ),
        ]
      : []),
  ];
}
