import type { KnownBlock } from "@slack/types";
import type { StorageArray } from "../../../array/storage-array.js";
import { code, formatCount, formatList, formatNumber } from "../../../common/text.js";
import type { Policy } from "../../../config/policy.js";
import type { Config } from "../../../config/schema.js";
import { INDEX } from "../../../store/indexes.js";
import { FREEZES } from "../../../store/stored-values.js";
import { arrayPolicy } from "../../../use-cases/policy/array-policy.js";
import { describeFreeze, isOn, isOver } from "../../../workflow/policy/freeze.js";
import type { Request } from "../../../workflow/request/request.js";
import { windowAt } from "../../../workflow/time/calendar.js";
import { quotation, sections, context as smallPrint } from "../../views/blocks.js";
import { mentions } from "../../views/cards/people.js";
import { requestRow } from "../../views/lists/request-row.js";
import { join, type Markup, md, mention, when } from "../../views/markup.js";
import { type Report, rowBlocks } from "../../views/report.js";
import { arraysIn } from "../diagnosis/why.js";
import { type ReadContext, readCommand, type SlashCommand } from "../slash-command.js";
import { SEARCH_DEPTH } from "./search.js";

/** Slack takes 50 blocks in a message. */
const REQUESTS_SHOWN: number = 4;
const FREEZE_REASONS_SHOWN: number = 4;

interface RequestList {
  title: string;
  index: string;
  /** The command that lists them all. */
  command: string;
  /** Leaves out what another list shows. */
  keeps?(request: Request): boolean;
  /** Without this, an empty list is left out. */
  empty?: string;
}

const LISTS: readonly RequestList[] = [
  { title: "Needs attention", index: INDEX.attention, command: "requests attention" },
  { title: "Paused after a restore", index: INDEX.paused, command: "requests paused" },
  {
    title: "Temporary changes in force",
    index: INDEX.temporary,
    command: "requests temporary",
    empty: "No temporary change is in force.",
  },
  {
    title: "Waiting for approval",
    index: INDEX.state("pending"),
    command: "requests pending",
    empty: "Nothing is waiting for approval.",
  },
  {
    title: "Approved and waiting to run",
    index: INDEX.state("approved"),
    command: "requests scheduled",
    keeps: ({ recurring }) => !recurring,
  },
  {
    title: "Recurring limits",
    index: INDEX.recurring,
    command: "schedules",
    keeps: ({ state }) => state !== "pending",
  },
];

/** It calls no array, so it answers while they are down. */
export const status: SlashCommand = readCommand({
  name: "status",
  summary: "Show the freezes, temporary changes, schedules, next window, waiting requests and approvers",
  examples: [""],
  fields: {},
  async report(_args, context): Promise<Report> {
    const { bot, texts, array } = context;
    const [freezes, ...lists] = await Promise.all([
      freezeBlocks(context),
      ...LISTS.map((list) => listBlocks(context, list)),
    ]);
    const arrays = arraysIn(context);
    const windows = perArray(context, arrays, (policy) => describeWindow(policy, bot.store.clock()));
    return {
      title: md`*Status*${texts.array && md` of ${code(array().name)}`}`,
      body: [
        ...freezes,
        ...lists.flat(),
        ...sections(join([md`*Maintenance window*`, ...windows])),
        ...sections(
          join([md`*Who can approve*`, approvers(bot.config.access), ...perArray(context, arrays, describeQuorum)]),
        ),
      ],
    };
  },
});

async function freezeBlocks({ bot: { store }, texts, array }: ReadContext): Promise<KnownBlock[]> {
  const freezes = ((await store.read(FREEZES)) ?? []).filter(
    (freeze) => !isOver(freeze, store.clock()) && (!texts.array || !freeze.array || isOn(freeze, array().key)),
  );
  if (freezes.length === 0) return sections(md`Changes are not frozen.`);
  const lines = freezes.map((freeze) => md`🧊 *${describeFreeze(freeze)}* Frozen by ${mention(freeze.by)}.`);
  if (freezes.length > FREEZE_REASONS_SHOWN) return sections(join(lines));
  return lines.flatMap((line, index) => [...sections(line), ...quotation("Why", freezes[index]?.reason)]);
}

async function listBlocks(
  { bot: { store }, texts, array }: ReadContext,
  { title, index, command, keeps, empty }: RequestList,
): Promise<KnownBlock[]> {
  const isFiltered = texts.array || keeps;
  const requests = (await store.requests.list(index, isFiltered ? SEARCH_DEPTH : REQUESTS_SHOWN)).filter(
    (each) => (!texts.array || store.arrays.isKeyOf(each.array, array())) && (keeps?.(each) ?? true),
  );
  const total = isFiltered ? requests.length : await store.requests.count(index);
  if (total === 0) return empty ? sections(md`${empty}`) : [];
  const rest = total - REQUESTS_SHOWN;
  return [
    ...sections(md`*${title}* (${formatNumber(total)})`),
    ...rowBlocks(requests.slice(0, REQUESTS_SHOWN).map(requestRow)),
    ...smallPrint(rest > 0 ? md`${formatNumber(rest)} more not shown. ${code(command)} lists them all.` : undefined),
  ];
}

/** One line if the arrays agree. Otherwise, one for each set of arrays that do. */
function perArray(
  { bot }: ReadContext,
  arrays: readonly StorageArray[],
  describe: (policy: Policy) => Markup,
): Markup[] {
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
