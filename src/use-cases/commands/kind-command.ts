import { type Args, type Command, commandText, type Fields } from "../../changes/arguments/command.js";
import type { ChangeCommand, Kind } from "../../changes/kind.js";
import type { Change } from "../requests/requested-change.js";
import { NEVER_ON_A_TIMER } from "../requests/require-sense.js";
import { LIFETIME_FIELDS, NO_EMERGENCY, requestedLifetime } from "./lifetime-fields.js";
import type { Asking, RequestCommand } from "./request-command.js";
import { SHARED_FIELDS } from "./request-fields.js";
import { PERMANENT_NOTE, timingNote } from "./timing-in-reason.js";

const NOT_FOR_DISRUPTIVE = {
  for: NEVER_ON_A_TIMER.temporary,
  victim: "Only a temporary QoS, group or SPM change can name a victim.",
  ...NO_EMERGENCY,
  during: NEVER_ON_A_TIMER.recurring,
} as const;

/** Adds the arguments that every change has to a kind's command. */
export function kindCommand(kind: Kind, command: ChangeCommand): RequestCommand {
  return {
    ...command,
    fields: { ...command.fields, ...(!kind.isDisruptive && LIFETIME_FIELDS), ...SHARED_FIELDS },
    refuses: kind.isDisruptive ? NOT_FOR_DISRUPTIVE : command.refuses,
    change: { kind, own: command },
    async changeFor(args: Args<Fields>, asking: Asking): Promise<Change> {
      const own = Object.fromEntries(Object.entries(args).filter(([key]) => key in command.fields));
      const terms = commonTerms(command, args, asking, kind.isDisruptive);
      return { ...terms, kind, targets: (context) => command.targets(own, context) };
    },
  };
}

/** The parts of a change that come from the arguments that every change has. `own` is the command without those. */
export function commonTerms(
  own: Command,
  args: Args<Fields>,
  { services, person, texts }: Asking,
  isAlwaysPermanent: boolean = false,
): Omit<Change, "kind" | "targets"> {
  const { reason, ticket, at, array } = args as Args<typeof SHARED_FIELDS>;
  const lifetime = requestedLifetime(args as Args<typeof LIFETIME_FIELDS>, person.timeZone, services.store.clock());
  const advice = isAlwaysPermanent ? "" : " To make a change temporary, use `for=`.";
  const note = lifetime.type === "recurring" ? undefined : timingNote(args, PERMANENT_NOTE + advice);
  return { array, reason, ticket, at, lifetime, note, command: commandText(own, texts) };
}
