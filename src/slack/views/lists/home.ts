import type { HomeView, KnownBlock } from "@slack/types";
import { formatNumber } from "../../../common/text.js";
import { describeFreeze, type Freeze } from "../../../workflow/policy/freeze.js";
import type { Request } from "../../../workflow/request/request.js";
import { actions, context, plain, quotation, sections } from "../blocks.js";
import { commandButton } from "../cards/buttons.js";
import { card } from "../cards/card.js";
import { md, mention } from "../markup.js";
import { rowBlocks } from "../report.js";
import { requestRow } from "./request-row.js";

/** Opens the empty form. The grammar drops a leading slash command of any name, and Slack may refuse a blank value. */
const BARE_COMMAND: string = "/vsp";

/** Slack takes 100 blocks in all for App Home. */
const MAX_CARD_BLOCKS: number = 12;
const DIVIDER: KnownBlock = { type: "divider" };

export interface HomeSection {
  title: string;
  requests: readonly Request[];
  total: number;
  /** The command that lists them all. */
  command: string;
  /** Shown as whole cards, since nobody should approve a summary. */
  asCards?: boolean;
}

export function homeView(
  freezes: readonly Freeze[],
  homeSections: readonly HomeSection[],
  mayRequest: boolean,
): HomeView {
  const frozen = freezes.flatMap((freeze) => [
    ...sections(md`🧊 *${describeFreeze(freeze)}* Frozen by ${mention(freeze.by)}.`),
    ...quotation("Why", freeze.reason),
  ]);
  const start = actions(mayRequest ? [commandButton({ label: "Request a change", command: BARE_COMMAND }, 0)] : []);
  return { type: "home", blocks: [...frozen, ...start, ...homeSections.flatMap(homeSectionBlocks)] };
}

export function noAccessHome(why: string): HomeView {
  return { type: "home", blocks: sections(md`${why}`) };
}

function homeSectionBlocks({ title, requests, total, command, asCards }: HomeSection): KnownBlock[] {
  const rest = total - requests.length;
  return [
    { type: "header", text: plain(title) },
    ...(asCards
      ? requests.flatMap((request, index) => [
          ...(index > 0 ? [DIVIDER] : []),
          ...card(request).blocks.slice(0, MAX_CARD_BLOCKS),
        ])
      : rowBlocks(requests.map(requestRow))),
    ...context(
      total === 0
        ? md`Nothing.`
        : rest > 0
          ? md`${formatNumber(rest)} more not shown. \`${command}\` lists them all.`
          : undefined,
    ),
  ];
}
