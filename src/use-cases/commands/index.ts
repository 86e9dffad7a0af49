import { KINDS } from "../../changes/kinds/index.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { FOLLOW_UPS } from "./follow-ups.js";
import { kindCommand } from "./kind-command.js";
import { limit } from "./limit.js";
import { qosBaseline } from "./qos-baseline.js";
import { qosImport } from "./qos-import.js";
import { qosMeasure } from "./qos-measure.js";
import type { RequestCommand } from "./request-command.js";
import { tiersUpdate } from "./tiers-update.js";

/** In the order that help and the command reference list them. */
export const REQUEST_COMMANDS: readonly RequestCommand[] = [
  limit,
  ...KINDS.flatMap((kind) => kind.commands.map((command) => kindCommand(kind, command))),
  qosImport,
  qosMeasure,
  qosBaseline,
  tiersUpdate,
  ...FOLLOW_UPS,
];

export function commandNamed(name: string = ""): RequestCommand {
  const command = REQUEST_COMMANDS.find((each) => each.name === name);
  if (!command) throw new Refusal(`I have no command ${code(name)}. \`help\` lists those that I have.`);
  return command;
}
