import { amountField, PLAIN } from "../../../changes/arguments/amounts.js";
import {
  type Args,
  commandText,
  type Field,
  type Fields,
  positional,
  required,
} from "../../../changes/arguments/command.js";
import { arrayField, reasonField } from "../../../changes/arguments/common-fields.js";
import { describePlan } from "../../../changes/describe-plan.js";
import type { ChangeCommand, Kind } from "../../../changes/kind.js";
import { formatCount } from "../../../common/text.js";
import { repeatedBy } from "../../../use-cases/requests/asked-again.js";
import { type FollowUp, followUp } from "../../../use-cases/requests/follow-up.js";
import type { Change } from "../../../use-cases/requests/requested-change.js";
import { type LifetimeArgs, requestedLifetime } from "../../../use-cases/requests/requested-lifetime.js";
import { changeToRestore } from "../../../use-cases/requests/reverse-outside-change.js";
import { submit } from "../../../use-cases/requests/submit.js";
import { message } from "../../views/blocks.js";
import { offerToCancel } from "../../views/cards/asked-again.js";
import { emergencyReceipt } from "../../views/cards/emergency.js";
import { channelLink, join, md } from "../../views/markup.js";
import { requestField } from "../requests/requests.js";
import type { Invocation, SlashCommand } from "../slash-command.js";
import { emergencyField, NO_EMERGENCY } from "./emergency-field.js";
import { receiptNotes } from "./receipt-notes.js";
import { NOT_RECURRING, RECURRING_FIELDS } from "./recurring-fields.js";
import { describeEdit } from "./stored-arguments.js";
import { ticketField } from "./ticket-field.js";
import { atField, durationField, forField } from "./timing-fields.js";
import { timingInReason } from "./timing-in-reason.js";
import { VICTIM_FIELDS } from "./victim-fields.js";

const SHARED = { reason: required(reasonField), ticket: ticketField, at: atField, array: arrayField } as const;
type Shared = Args<typeof SHARED> & { for?: number };

/** Makes the request, and tells its requester where the card is. */
export async function request(
  change: Change,
  { bot, person, say, texts, editing, note }: Pick<Invocation, "bot" | "person" | "say"> & Partial<Invocation>,
): Promise<void> {
  const { reason: _storedApart, ...others } = texts ?? {};
  const edit = editing && (await describeEdit(bot, person, editing, texts ?? {}));
  const allNotes = [note, change.note].filter(Boolean).join(" ") || undefined;
  const made = await submit(bot, person, { ...change, note: allNotes, texts: texts && others, editing: edit });
  const { id, quorum, plan } = made;
  const next = quorum === 0 ? "you to confirm it" : formatCount(quorum, "approval");
  const notes = await receiptNotes(bot, made);
  const receipt = message(
    md`📝 ${edit && "Your edit is saved. "}*${id}* waits for ${next} in ${channelLink(bot.config.slack.channel)}.\n${join([describePlan(plan), ...notes])}`,
  );
  await say({
    ...receipt,
    blocks: [...receipt.blocks, ...emergencyReceipt(made), ...offerToCancel(await repeatedBy(bot.store, made))],
  });
}

/** Warns when the reason mentions a time that the change ignores. `ifDuration` is the warning for a duration. */
function timingNote({ reason = "", at, for: forMs }: Partial<Shared>, ifDuration: string): string | undefined {
  const { duration, start } = timingInReason(reason);
  const notes = [
    duration && forMs === undefined && ifDuration,
    start &&
      !at &&
      "The reason mentions a start time, but this change is not scheduled. To schedule a change, use `at=`.",
  ];
  return notes.filter(Boolean).join(" ") || undefined;
}

/** Adds the reason, the ticket and the start time to an undo, extend, keep or restore. */
function withShared(change: Omit<Change, "reason">, shared: Partial<Shared>, ifDuration: string): Change {
  const note = [change.note, timingNote(shared, ifDuration)].filter(Boolean).join(" ") || undefined;
  return {
    ...change,
    reason: shared.reason ?? change.originalReason ?? "",
    ticket: shared.ticket,
    at: shared.at,
    note,
  };
}

const PERMANENT_NOTE: string = "The reason mentions a duration, but this change is permanent.";
const EXTEND_NOTE: string =
  "The reason mentions a duration, but that does not set the extension. To say how long to extend by, use `for=`.";

/** Adds the arguments that every change has to a kind's command. */
export function slashChange(kind: Kind, command: ChangeCommand, intent?: Change["intent"]): SlashCommand {
  return {
    ...command,
    fields: {
      ...command.fields,
      ...(kind.isDisruptive ? {} : { for: forField, emergency: emergencyField, ...VICTIM_FIELDS, ...RECURRING_FIELDS }),
      ...SHARED,
    },
    refuses: kind.isDisruptive
      ? {
          for: "Cache partition and MP blade changes can't be temporary. They can slow the array down, so I never revert them on a timer. To reverse one later, use `undo`.",
          victim: "Only a temporary QoS, group or SPM change can name a victim.",
          ...NO_EMERGENCY,
          ...NOT_RECURRING,
        }
      : command.refuses,
    effect: "change",
    role: "requester",
    change: { kind, own: command },
    async run(args: Args<Fields>, invocation: Invocation): Promise<void> {
      const { reason, ticket, at, array } = args as Shared;
      const { bot, person, texts } = invocation;
      const own = Object.fromEntries(Object.entries(args).filter(([key]) => key in command.fields));
      const targets: Change["targets"] = (context) => command.targets(own, context);
      const note = args.during
        ? undefined
        : timingNote(
            args as Shared,
            kind.isDisruptive ? PERMANENT_NOTE : `${PERMANENT_NOTE} To make a change temporary, use \`for=\`.`,
          );
      const names = { command: commandText(command, texts), commandName: command.name, intent };
      const change = { kind, array, reason, ticket, note, at, ...names, targets };
      const lifetime = await requestedLifetime(bot, person, args as LifetimeArgs, change);
      return request({ ...change, lifetime }, invocation);
    },
  };
}

const followUpReasonField: Field<string> = {
  ...reasonField,
  hint: "The card shows the original's reason, with or without yours.",
};

function followUpCommand(name: FollowUp, summary: string, example: string, extra: Fields = {}): SlashCommand {
  return {
    name,
    summary,
    examples: [example],
    fields: { request: positional(requestField), ...extra, ...SHARED, reason: followUpReasonField },
    refuses: NO_EMERGENCY,
    effect: "change",
    role: "requester",
    async run(args: Args<Fields>, invocation: Invocation): Promise<void> {
      const { request: id, for: byMs } = args as Shared & { request: string };
      const change = await followUp(invocation.bot, name, id, byMs);
      await request(withShared(change, args as Shared, name === "extend" ? EXTEND_NOTE : PERMANENT_NOTE), invocation);
    },
  };
}

export const followUps: readonly SlashCommand[] = [
  followUpCommand("undo", "Reverse a request, or end a temporary change early", 'CR-12 reason="it did not help"'),
  followUpCommand("extend", "Give a temporary change more time", 'CR-12 for=1h reason="still running"', {
    for: durationField(
      "Extend by",
      "How much time to add, such as `1h`. The default is the change's original duration.",
    ),
  }),
  followUpCommand("keep", "Make a temporary change permanent", 'CR-12 reason="it suits us"'),
];

const entryField = amountField({ label: "Audit entry", measure: PLAIN, min: 1, max: Number.MAX_SAFE_INTEGER });

export const restore: SlashCommand = {
  name: "restore",
  summary: "Reverse a change that was made outside this bot",
  examples: ['345 reason="nobody agreed to that"'],
  fields: {
    entry: positional({
      ...entryField,
      placeholder: "ENTRY",
      hint: "The audit entry's number, shown under the notice of the outside change.",
    }),
    ...SHARED,
  },
  refuses: NO_EMERGENCY,
  effect: "change",
  role: "requester",
  async run(args: Args<Fields>, invocation: Invocation): Promise<void> {
    const { entry } = args as Shared & { entry: number };
    await request(withShared(await changeToRestore(invocation.bot, entry), args as Shared, PERMANENT_NOTE), invocation);
  },
};
