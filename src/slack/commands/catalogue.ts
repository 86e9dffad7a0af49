import { KINDS } from "../../changes/registry.js";
import { arrays } from "./arrays.js";
import { slashChange } from "./change.js";
import { help } from "./help.js";
import { qosShow } from "./qos.js";
import { cancel, requests, show } from "./requests.js";
import type { SlashCommand } from "./slash-command.js";

export const COMMANDS: readonly SlashCommand[] = [
  ...KINDS.flatMap((kind) => kind.commands.map((command) => slashChange(kind, command))),
  arrays,
  qosShow,
  requests,
  show,
  help,
  cancel,
];
