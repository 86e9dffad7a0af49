import { checkArgs } from "../../src/changes/arguments/command.js";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { parseCommand } from "../../src/slack/grammar/parse.js";

/** The parsed arguments of a typed command. Throws the first refusal. */
export function argsOf(text) {
  const { command, texts } = parseCommand(text, COMMANDS, 4000);
  const { args, errors } = checkArgs(command, texts);
  if (errors[0]) throw errors[0];
  return args;
}
