import type { HomeView, KnownBlock } from "@slack/types";
import type { ListName, NamedList, Overview } from "../../../use-cases/reading/overview.js";
import { actions, context, plain, sections } from "../blocks.js";
import { commandButton } from "../cards/buttons.js";
import { card } from "../cards/card.js";
import { md } from "../markup.js";
import { rowBlocks } from "../report.js";
import { freezeBlocks, LISTS, moreNote } from "./overview.js";
import { lastKnownNote, requestRow } from "./request-row.js";

/** Opens the empty form. The grammar drops a leading slash command of any name, and Slack may refuse a blank value. */
const BARE_COMMAND: string = "/vsp";

/** Slack takes 100 blocks in all for App Home. */
const MAX_CARD_BLOCKS: number = 12;
const DIVIDER: KnownBlock = { type: "divider" };

const ONLY_IF_ANY: readonly ListName[] = ["paused", "unreviewed", "notInForce"];
export const HOME_LISTS: readonly ListName[] = [
  "paused",
  "unreviewed",
  "waitingForMe",
  "mine",
  "scheduled",
  "inForce",
  "notInForce",
];

export function homeView({ freezes, lists }: Overview, slash: string, mayRequest: boolean): HomeView {
  const start = actions(mayRequest ? [commandButton({ label: "Request a change", command: BARE_COMMAND }, 0)] : []);
  const shown = lists.filter(({ name, total }) => total > 0 || !ONLY_IF_ANY.includes(name));
  return {
    type: "home",
    blocks: [
      ...freezeBlocks(freezes),
      ...start,
      ...context(lastKnownNote(lists.flatMap(({ requests }) => requests))),
      ...shown.flatMap((list) => listBlocks(list, slash)),
    ],
  };
}

export function noAccessHome(why: string): HomeView {
  return { type: "home", blocks: sections(md`${why}`) };
}

function listBlocks(list: NamedList, slash: string): KnownBlock[] {
  const { title, command } = LISTS[list.name];
  // Nobody should approve a summary, so what waits for this person is shown as whole cards.
  const body =
    list.name === "waitingForMe"
      ? list.requests.flatMap((request, index) => [
          ...(index > 0 ? [DIVIDER] : []),
          ...card(request).blocks.slice(0, MAX_CARD_BLOCKS),
        ])
      : rowBlocks(list.requests.map(requestRow));
  return [
    { type: "header", text: plain(title) },
    ...(list.total === 0 ? context(md`Nothing.`) : body),
    ...moreNote(list, `${slash} ${command}`),
  ];
}
