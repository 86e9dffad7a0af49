import { amountField, PLAIN } from "../../changes/arguments/amounts.js";
import { type Args, type Fields, positional } from "../../changes/arguments/command.js";
import { reasonField } from "../../changes/arguments/common-fields.js";
import type { VolumeName } from "../../changes/arguments/volume-fields.js";
import { requestMeant } from "../requests/change-on-volume.js";
import { type FollowUp, followUp } from "../requests/follow-up.js";
import type { Change } from "../requests/requested-change.js";
import { changeToRestore } from "../requests/reverse-outside-change.js";
import { NO_EMERGENCY } from "./lifetime-fields.js";
import type { Asking, RequestCommand } from "./request-command.js";
import { requestOrVolumeField, SHARED_FIELDS } from "./request-fields.js";
import { durationField } from "./timing-fields.js";
import { PERMANENT_NOTE, timingNote } from "./timing-in-reason.js";

const EXTEND_NOTE: string =
  "The reason mentions a duration, but that does not set the extension. To say how long to extend by, use `for=`.";

/** Adds the reason, the ticket and the start time to an undo, extend, keep or restore. */
function withShared(change: Omit<Change, "reason">, args: Args<Fields>, ifDuration: string): Change {
  const { reason = change.originalReason ?? "", ticket, at } = args as Partial<Args<typeof SHARED_FIELDS>>;
  const note = [change.note, timingNote(args, ifDuration)].filter(Boolean).join(" ") || undefined;
  return { ...change, reason, ticket, at, note };
}

function followUpCommand(name: FollowUp, summary: string, examples: string[], own: Fields = {}): RequestCommand {
  const reason = { ...reasonField, hint: "The card shows the original's reason, with or without yours." };
  return {
    name,
    summary,
    examples,
    fields: { request: positional(requestOrVolumeField), ...own, ...SHARED_FIELDS, reason },
    refuses: NO_EMERGENCY,
    async changeFor(args: Args<Fields>, { services, person, texts }: Asking): Promise<Change> {
      const { request, for: byMs, array } = args as { request: string | VolumeName; for?: number; array?: string };
      const id = await requestMeant(services, person, name, request, array);
      const change = withShared(
        await followUp(services, name, id, byMs),
        args,
        name === "extend" ? EXTEND_NOTE : PERMANENT_NOTE,
      );
      // Later, another change may be in force on the host or the volume.
      return typeof request === "string" ? change : { ...change, texts: { ...texts, request: id } };
    },
  };
}

const entryField = amountField({ label: "Audit entry", measure: PLAIN, min: 1, max: Number.MAX_SAFE_INTEGER });

const restore: RequestCommand = {
  name: "restore",
  summary: "Reverse a change that was made outside this bot",
  examples: ['345 reason="nobody agreed to that"'],
  fields: {
    entry: positional({
      ...entryField,
      placeholder: "ENTRY",
      hint: "The audit entry's number, shown under the notice of the outside change.",
    }),
    ...SHARED_FIELDS,
  },
  refuses: NO_EMERGENCY,
  changeFor: async (args, { services }) =>
    withShared(await changeToRestore(services, Number(args.entry)), args, PERMANENT_NOTE),
};

export const FOLLOW_UPS: readonly RequestCommand[] = [
  followUpCommand("undo", "Reverse a request, or end a temporary change early", [
    'CR-12 reason="it did not help"',
    "batch_01",
  ]),
  followUpCommand(
    "extend",
    "Give a temporary change more time",
    ['CR-12 for=1h reason="still running"', "batch_01 for=1h"],
    {
      for: durationField(
        "Extend by",
        "How much time to add, such as `1h`. The default is the change's original duration.",
      ),
    },
  ),
  followUpCommand("keep", "Make a temporary change permanent", ['CR-12 reason="it suits us"', "batch_01"]),
  restore,
];
