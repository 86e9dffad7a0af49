import type { Args, Command, Fields, Texts } from "../../changes/arguments/command.js";
import type { ChangeCommand, Kind } from "../../changes/kind.js";
import type { Person } from "../../workflow/policy/roles.js";
import type { Request } from "../../workflow/request/request.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";

/** One person's use of a command, whether typed, from a form or by a button. */
export interface Asking {
  services: Services;
  person: Person;
  texts: Texts;
  /** The request whose place the change is to take. */
  replaces?: string;
  /** That request, if it is in force. */
  edits?: Request;
  /** The change is only looked at, so nothing may be reserved for it. */
  isDryRun?: boolean;
  /** Fetches the file that `texts.file` names. */
  readFile?(): Promise<Uint8Array>;
}

/** A command that makes a request. */
export interface RequestCommand extends Command {
  /** On a kind's command: the kind, and the command without the arguments that all changes share. */
  change?: { kind: Kind; own: ChangeCommand };
  /** The keys that its form shows at first. Such a form also says what the request will need. */
  shortForm?: readonly string[];
  changeFor(args: Args<Fields>, asking: Asking): Promise<Change>;
}
