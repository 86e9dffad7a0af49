import type { KnownBlock } from "@slack/types";
import { code, formatCount, formatList, formatNumber } from "../../../common/text.js";
import type { Policy } from "../../../config/policy.js";
import type { Config } from "../../../config/schema.js";
import { arrayPolicy } from "../../../use-cases/policy/array-policy.js";
import { type ListName, type NamedList, readOverview } from "../../../use-cases/reading/overview.js";
import { isPaused } from "../../../workflow/request/request.js";
import { windowAt } from "../../../workflow/time/calendar.js";
import { sections } from "../../views/blocks.js";
import { mentions } from "../../views/cards/people.js";
import { freezeBlocks, LISTS, moreNote } from "../../views/lists/overview.js";
import { lastKnownNote, requestRow } from "../../views/lists/request-row.js";
import { join, type Markup, md, when } from "../../views/markup.js";
import { type Report, rowBlocks } from "../../views/report.js";
import { type ReadContext, readCommand, type SlashCommand } from "../slash-command.js";

/** Slack takes 50 blocks in a message. */
const REQUESTS_SHOWN: number = 4;
const ROWS_IN_ALL: number = 20;

const SHOWN = ["attention", "paused", "inForce", "notInForce", "running", "pending", "toRun", "recurring"] as const;

/** Any other list is left out when it is empty. */
const IF_EMPTY: Readonly<Partial<Record<ListName, string>>> = {
  inForce: "No temporary change is in force.",
  pending: "Nothing is waiting for approval.",
};

export const status: SlashCommand = readCommand({
  name: "status",
  summary: "Show the freezes, temporary changes, schedules, next window, waiting requests and approvers",
  examples: [""],
  fields: {},
  async report(_args, context): Promise<Report> {
    const {
      bot,
      person,
      listing: { array },
    } = context;
    const { freezes, lists } = await readOverview(bot, person, SHOWN, {
      array,
      count: REQUESTS_SHOWN,
      belongs: (request, name) => !isPaused(request) || name === "paused",
    });
    const filled = lists.filter(({ total }) => total > 0);
    const rows = Math.floor(ROWS_IN_ALL / filled.length);
    // A paused request is listed only as that, so an empty list no longer means that there is none.
    const shown = filled.some(({ name }) => name === "paused") ? filled : lists;
    const windows = perArray(context, (policy) => describeWindow(policy, bot.store.clock()));
    return {
      title: md`*Status*${array && md` of ${code(array.name)}`}`,
      body: [
        ...sections(join([lastKnownNote(lists.flatMap(({ requests }) => requests))])),
        ...(freezes.length > 0 ? freezeBlocks(freezes) : sections(md`Changes are not frozen.`)),
        ...shown.flatMap((list) => listBlocks({ ...list, requests: list.requests.slice(0, rows) })),
        ...sections(join([md`*Maintenance window*`, ...windows])),
        ...sections(join([md`*Who can approve*`, approvers(bot.config.access), ...perArray(context, describeQuorum)])),
      ],
    };
  },
});

function listBlocks(list: NamedList): KnownBlock[] {
  const { title, command } = LISTS[list.name];
  if (list.total === 0) return sections(md`${IF_EMPTY[list.name]}`);
  return [
    ...sections(md`*${title}* (${formatNumber(list.total)})`),
    ...rowBlocks(list.requests.map(requestRow)),
    ...moreNote(list, command),
  ];
}

/** One line if the arrays agree. Otherwise, one for each set of arrays that do. */
function perArray({ bot, arrays }: ReadContext, describe: (policy: Policy) => Markup): Markup[] {
  const lines = arrays.map(({ key, name }) => ({ name, line: describe(arrayPolicy(bot, key)) }));
  const distinct = [...new Map(lines.map(({ line }) => [line.text, line])).values()];
  if (distinct.length === 1) return distinct;
  return distinct.map((line) => {
    const names = lines.filter((each) => each.line.text === line.text).map(({ name }) => code(name));
    return md`${formatList(names)}: ${line}`;
  });
}

function describeWindow({ windows, windowFor }: Policy, now: number): Markup {
  if (windowFor.length === 0) return md`No change needs a window.`;
  const rule = windowFor.includes("low") ? "Every change needs a window." : "High-risk changes need a window.";
  const window = windowAt(windows, now);
  if (!window) return md`${rule} None is due to open.`;
  return window.from <= now
    ? md`${rule} One is open until ${when(window.until)}.`
    : md`${rule} The next runs from ${when(window.from)} to ${when(window.until)}.`;
}

function describeQuorum({ approvals: { low, high } }: Policy): Markup {
  const needs = (count: number): string =>
    count === 0 ? "only its requester's confirmation" : formatCount(count, "approval");
  return md`A change needs ${needs(low)}.${high > low && ` A high-risk change needs ${needs(high)}.`}`;
}

function approvers({ approvers, admins }: Config["access"]): Markup {
  if (approvers === "everyone" || admins === "everyone") return md`Every member of the workspace can approve.`;
  const ids = [...approvers, ...admins];
  return ids.length > 0
    ? mentions(ids)
    : md`Nobody can approve. Ask whoever runs this bot to fill in \`access.approvers\`.`;
}
