import { type Field, positional } from "../../../changes/arguments/command.js";
import type { VolumeName } from "../../../changes/arguments/volume-fields.js";
import { beginEdit, type StoredCommand } from "../../../use-cases/commands/edit.js";
import { commandNamed } from "../../../use-cases/commands/index.js";
import { requestOrVolumeField } from "../../../use-cases/commands/request-fields.js";
import { requestMeant } from "../../../use-cases/requests/change-on-volume.js";
import { auditingRefusal } from "../../../use-cases/requests/decide.js";
import type { Person } from "../../../workflow/policy/roles.js";
import type { Draft } from "../../forms/draft.js";
import { ArgumentReader } from "../../grammar/arguments.js";
import { actions, message, sections } from "../../views/blocks.js";
import { ACTION, requestButton } from "../../views/cards/buttons.js";
import { md } from "../../views/markup.js";
import type { Bot, Invocation, SlashCommand } from "../slash-command.js";
import { request } from "./change.js";

const changesField: Field<string> = {
  label: "Changes",
  placeholder: "KEY=VALUE…",
  hint: "Any arguments of the command that made the request. The others stay. A key with no value, such as `at=`, is removed.",
  positional: true,
  shape: "rest",
  parse: String,
};

export function draftFrom({ commands }: Bot, { name, ...contents }: StoredCommand): Draft {
  return { command: commands.find((command) => command.name === name), ...contents };
}

/** The request's command, with the changes that were typed after `edit`. */
export async function editedCommand(
  bot: Bot,
  person: Person,
  id: string,
  typed: string = "",
): Promise<Required<StoredCommand>> {
  // Which keys there are depends on the request's command.
  const command = commandNamed((await beginEdit(bot, person, id)).name);
  // Every value needs its key, so that a stray word never replaces the volume.
  const fields = Object.entries(command.fields).map(([key, field]) => [key, { ...field, positional: false }]);
  const changes = new ArgumentReader({ ...command, fields: Object.fromEntries(fields) }, typed).readWithEmpty();
  return beginEdit(bot, person, id, changes);
}

async function runEdit(id: string, typed: string | undefined, invocation: Invocation): Promise<void> {
  const { bot, person, say } = invocation;
  const edited = await editedCommand(bot, person, id, typed);
  if (typed) return request(edited, invocation);
  const button = requestButton(ACTION.edit, "Edit", await bot.store.requests.get(edited.editing.id));
  const text = md`Say what to change, as in \`edit ${id} reason="…"\`, or press Edit for a form.`;
  return say(message(text, [...sections(text), ...actions([button])]));
}

export const edit: SlashCommand = {
  name: "edit",
  summary: "Change a pending request of your own, or a temporary limit that is in force",
  examples: ["CR-12 upper-iops=2000 for=1h", "CR-12 at=", "batch_01 upper-iops=2000"],
  fields: { request: positional(requestOrVolumeField), changes: changesField },
  effect: "act",
  role: "requester",
  async run(args, invocation: Invocation): Promise<void> {
    const { request: named, changes } = args as { request: string | VolumeName; changes?: string };
    // The changes can be read only once the request is known, and `array=` may be needed to find it.
    const array = /(?:^|\s)array=(\S+)/i.exec(changes?.replace(/"[^"]*"/g, "") ?? "")?.[1];
    const id = await requestMeant(invocation.bot, invocation.person, "edit", named, array);
    const attempt = { by: invocation.person.id, action: "edit", id };
    return auditingRefusal(invocation.bot, attempt, () => runEdit(id, changes, invocation));
  },
};
