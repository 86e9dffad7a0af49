import type { KnownBlock } from "@slack/types";
import { positional } from "../../../changes/arguments/command.js";
import { reasonField } from "../../../changes/arguments/common-fields.js";
import { describePlan } from "../../../changes/describe-plan.js";
import { code } from "../../../common/text.js";
import { requestField } from "../../../use-cases/commands/request-fields.js";
import { listPaused } from "../../../use-cases/reading/requests.js";
import { auditingRefusal } from "../../../use-cases/requests/decide.js";
import { dropRequest, releaseRequest } from "../../../use-cases/requests/paused-requests.js";
import { type Comparison, dropEffect, releaseEffect } from "../../../workflow/recovery/pause-after-restore.js";
import { tokenOf } from "../../../workflow/request/identity.js";
import { isRevert, type Request } from "../../../workflow/request/request.js";
import { actions, message, sections } from "../../views/blocks.js";
import { commandButton } from "../../views/cards/buttons.js";
import { join, md, mention } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { actCommand, readCommand, type SlashCommand } from "../slash-command.js";

/** Each request shown costs a read of its array and fills a phone's screen. */
const SHOWN: number = 10;

const VERDICTS: Readonly<Record<Comparison["verdict"], string>> = {
  before: "The array has the values from before this request",
  after: "The array has the values that this request sets",
  partly: "Only some of the objects have the values that this request sets",
  neither: "The array has neither the old values nor the new",
  unknown: "I can't tell which values the array has",
};

function stateInBackup(request: Request): string {
  if (request.temporary?.revert) return "applied and waiting for its timed revert";
  if (isRevert(request)) return `the timed revert of ${request.origin?.of}`;
  return request.recovery.recheck ? "running" : request.state;
}

function pausedBlocks(request: Request, comparison: Comparison, now: number): KnownBlock[] {
  const { id, array, arrayName = array, requester, plan } = request;
  const lines = [
    md`⏸️ *${id}* on ${code(arrayName)}, asked by ${mention(requester)}. In the backup it was ${stateInBackup(request)}.`,
    describePlan(plan),
    md`*Now:* ${VERDICTS[comparison.verdict]}. ${comparison.text}`,
    md`*If released:* ${releaseEffect(request, comparison, now)}`,
    md`*If dropped:* ${dropEffect(request, comparison)}`,
  ];
  const buttons = [
    { label: `Release ${id}`, command: `release ${id}` },
    { label: `Drop ${id}`, command: `drop ${id}` },
  ];
  return [
    ...sections(join(lines)),
    ...actions(buttons.map((each, place) => commandButton({ ...each, token: tokenOf(request) }, place))),
  ];
}

const paused: SlashCommand = readCommand({
  name: "paused",
  summary: "List the requests paused after a restore from a backup, with the array's current values",
  examples: ["", "CR-12"],
  fields: { request: { ...requestField, positional: true } },
  async report({ request: id }, { bot, person, listing: { array } }): Promise<Report> {
    const { paused, total } = await listPaused(bot, person, { id, array, count: SHOWN });
    const advice = md`Someone may have cancelled or kept a request after the backup was made. Read its thread before you decide.`;
    return {
      title: md`*Paused after a restore*`,
      body: paused.flatMap(({ request, comparison }) => pausedBlocks(request, comparison, bot.store.clock())),
      empty: total === 0 ? "Nothing is paused." : undefined,
      note: join(
        [
          total > 0 && advice,
          total > SHOWN && md`Only the first ${SHOWN} are shown. \`requests paused\` lists all ${total}.`,
        ],
        " ",
      ),
    };
  },
});

function decision(name: string, summary: string, decide: typeof releaseRequest): SlashCommand {
  return actCommand({
    name,
    summary,
    role: "admin",
    examples: ["CR-12"],
    fields: { request: positional(requestField), reason: reasonField },
    async run({ request: id, reason }, { bot, person, say }): Promise<void> {
      const attempt = { by: person.id, action: name, id };
      const { events } = await auditingRefusal(bot, attempt, () => decide(bot, person, id, reason));
      await say(message(join(events.map(({ text }) => text))));
    },
  });
}

export const pausedCommands: readonly SlashCommand[] = [
  paused,
  decision("release", "Let a paused request or timed revert continue", releaseRequest),
  decision("drop", "End a paused request or timed revert, and leave the array as it is", dropRequest),
];
