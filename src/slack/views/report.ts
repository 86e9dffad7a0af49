import type { KnownBlock } from "@slack/types";
import { formatNumber } from "../../common/text.js";
import { actions, context, LIMITS, type Message, message, mrkdwn, plain, section, sections } from "./blocks.js";
import { ACTION, type CommandButton, commandButton, withToken } from "./cards/buttons.js";
import { join, Markup, md } from "./markup.js";

export const ROWS_PER_PAGE: number = 20;

/** Rows of two lines that fit on a phone's screen, with a title, a warning, a note and buttons. */
export const ROWS_PER_SCREEN: number = 6;

export type Row = Markup | { text: Markup; shortcut: CommandButton };

/** The answer to a read, before it is cut into pages. */
export interface Report {
  title: Markup;
  /** Shown in large type instead of the title, which notifications still use. */
  heading?: string;
  /** Shown on every page, above the rows. */
  body?: KnownBlock[];
  /** Replaces `body` if Slack refuses its charts. */
  plainBody?: KnownBlock[];
  rows?: Row[];
  /** Set if `rows` holds just the requested page. */
  totalRows?: number;
  rowsPerPage?: number;
  /** Shown instead of the rows if there are none. */
  empty?: string;
  note?: Markup;
  shortcuts?: CommandButton[];
  /** The token of the request that the command names, for the buttons that run it again. */
  token?: string;
}

export interface Paging {
  page: number;
  /** The command that gives this report's page. */
  commandFor(page: number): string;
  shared: boolean;
}

export function pageOf<T>(all: readonly T[], page: number, rowsPerPage: number = ROWS_PER_PAGE): T[] {
  return all.slice((page - 1) * rowsPerPage, page * rowsPerPage);
}

export function facts(pairs: readonly (readonly [string, Markup | string | false | undefined])[]): KnownBlock[] {
  return sections(join(pairs.map(([label, value]) => value && md`*${label}:* ${value}`)));
}

export function reportMessage(report: Report, { page, commandFor, shared }: Paging): Message {
  const { title, heading, body = [], rows = [], totalRows, empty, note, shortcuts = [], token } = report;
  const total = totalRows ?? rows.length;
  const pages = Math.max(1, Math.ceil(total / (report.rowsPerPage ?? ROWS_PER_PAGE)));

  const shown = totalRows === undefined ? pageOf(rows, page, report.rowsPerPage) : rows;
  const pageNote =
    page > pages
      ? `There is no page ${page}: the last is ${pages}.`
      : pages > 1 && `Page ${page} of ${formatNumber(pages)}, ${formatNumber(total)} in all.`;
  const buttons = [
    ...shortcuts.map((shortcut) => [shortcut, ACTION.run] as const),
    ...(page > 1
      ? [[{ label: "Previous", command: commandFor(Math.min(page - 1, pages)), token }, ACTION.page] as const]
      : []),
    ...(page < pages ? [[{ label: "Next", command: commandFor(page + 1), token }, ACTION.page] as const] : []),
    ...(shared ? [] : [[{ label: "Share", command: commandFor(page), token }, ACTION.share] as const]),
  ].filter(([shortcut]) => withToken(shortcut.command, shortcut.token).length <= LIMITS.buttonValue);
  return message(title, [
    ...(heading ? [{ type: "header" as const, text: plain(heading, LIMITS.headerText) }] : sections(title)),
    ...body,
    ...(total === 0 && empty ? sections(md`${empty}`) : rowBlocks(shown)),
    ...context(join([note, pageNote], " ")),
    ...actions(buttons.map(([shortcut, action], index) => commandButton(shortcut, index, action))),
  ]);
}

/** Plain rows share sections; a row with a button needs its own. */
export function rowBlocks(rows: readonly Row[]): KnownBlock[] {
  if (rows.every((row) => row instanceof Markup)) return sections(join(rows));
  return rows.map((row) =>
    row instanceof Markup
      ? section(mrkdwn(row))
      : { ...section(mrkdwn(row.text)), accessory: commandButton(row.shortcut, 0) },
  );
}
