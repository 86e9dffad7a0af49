import type { WebClient } from "@slack/web-api";
import type { StorageArray } from "../../array/storage-array.js";
import { amountField, PLAIN } from "../../changes/arguments/amounts.js";
import { type Args, type Command, commandText, type Fields, type Texts } from "../../changes/arguments/command.js";
import { arrayField } from "../../changes/arguments/common-fields.js";
import type { ChangeCommand, Kind } from "../../changes/kind.js";
import { arraysToRead, arrayToRead } from "../../use-cases/reading/arrays.js";
import type { Services } from "../../use-cases/services.js";
import type { Editing } from "../../workflow/approval/edit.js";
import type { Person, Role } from "../../workflow/policy/roles.js";
import type { Answer } from "../views/blocks.js";
import type { CommandButton } from "../views/cards/buttons.js";
import { type Report, ROWS_PER_PAGE, reportMessage } from "../views/report.js";

/** The services, plus Slack's client and the list of commands. */
export interface Bot extends Services {
  client: WebClient;
  commands: readonly SlashCommand[];
}

/** One person running one command. */
export interface Invocation {
  bot: Bot;
  person: Person;
  texts: Texts;
  /** The answer goes to the whole channel. */
  shared: boolean;
  /** The change that the command makes takes the place of this request. */
  editing?: Editing;
  say(answer: Answer): Promise<void>;
}

export interface SlashCommand<F extends Fields = Fields> extends Command<F> {
  /** A `change` makes a request; an `act` takes effect at once. */
  effect: "read" | "change" | "act";
  role: Role;
  /** On a change: its kind, and the kind's own command, without the arguments that all changes share. */
  change?: { kind: Kind; own: ChangeCommand };
  /** On a change: the keys that its form shows at first. */
  shortForm?: readonly string[];
  run(args: Args<F>, invocation: Invocation): Promise<void>;
}

export interface ReadContext extends Invocation {
  page: number;
  /** Throws a Refusal if there are several arrays and none was named. */
  array(): StorageArray;
  /** The named array, or else all of them. */
  arrays: readonly StorageArray[];
  /** For a list of requests: this page, and the array if one was named. */
  listing: { array: StorageArray | undefined; count: number; offset: number };
}

interface ReadCommand<F extends Fields> extends Command<F> {
  report(args: Args<F>, context: ReadContext): Promise<Report>;
}

const pageField = amountField({ label: "Page", measure: PLAIN, min: 1, max: 1_000_000 });

/** Adds what every read command has: `array=`, `page=` and a Share button. */
export function readCommand<F extends Fields>({ report, ...command }: ReadCommand<F>): SlashCommand {
  const complete = { ...command, fields: { ...command.fields, array: arrayField, page: pageField } };
  return {
    ...complete,
    effect: "read",
    role: "viewer",
    async run(args: Args<F>, invocation: Invocation): Promise<void> {
      const { bot, person, texts, shared, say } = invocation;
      const page = pageField.parse(texts.page ?? "1");
      const arrays = arraysToRead(bot, person, texts.array);
      const array = (): StorageArray => arrayToRead(bot, person, texts.array);
      const listing = {
        array: texts.array ? array() : undefined,
        count: ROWS_PER_PAGE,
        offset: (page - 1) * ROWS_PER_PAGE,
      };
      const commandFor = (wanted: number): string => commandText(complete, { ...texts, page: String(wanted) });
      const found = await report(args, { ...invocation, page, array, arrays, listing });
      const paging = { page, commandFor, shared };
      const plainBlocks = found.plainBody && reportMessage({ ...found, body: found.plainBody }, paging).blocks;
      await say({ ...reportMessage(found, paging), plainBlocks });
    },
  };
}

export function actCommand<F extends Fields>(command: Omit<SlashCommand<F>, "effect">): SlashCommand {
  return { ...command, effect: "act", fields: { ...command.fields, array: command.fields.array ?? arrayField } };
}

/** A button that runs a command on this array, even after a rename. If a change lacks arguments, its form opens. */
export function withArray({ key }: Pick<StorageArray, "key">, label: string, command: string): CommandButton {
  return { label, command: `${command} array=${key}` };
}
