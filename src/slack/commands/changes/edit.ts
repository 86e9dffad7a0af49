import { checkArgs, type Field, positional, type Texts } from "../../../changes/arguments/command.js";
import { Refusal } from "../../../common/errors.js";
import { auditingRefusal } from "../../../use-cases/requests/decide.js";
import { type Editing, editingOf, requireEditable } from "../../../workflow/approval/edit.js";
import type { Person } from "../../../workflow/policy/roles.js";
import { ArgumentReader } from "../../grammar/arguments.js";
import { actions, message, sections } from "../../views/blocks.js";
import { ACTION, requestButton } from "../../views/cards/buttons.js";
import { md } from "../../views/markup.js";
import { requestField } from "../requests/requests.js";
import type { Bot, Invocation, SlashCommand } from "../slash-command.js";
import { commandOf, type StoredCommand } from "./stored-arguments.js";

const changesField: Field<string> = {
  label: "Changes",
  placeholder: "KEY=VALUE…",
  hint: "Any arguments of the command that made the request. The others stay. A key with no value, such as `at=`, is removed.",
  positional: true,
  shape: "rest",
  parse: String,
};

/** The request's command as it stands, for its requester to change. */
export async function beginEdit(bot: Bot, person: Person, id: string): Promise<StoredCommand & { editing: Editing }> {
  const request = await bot.store.requests.get(id);
  requireEditable(request, person);
  return { ...(await commandOf(bot, request, person)), editing: editingOf(request) };
}

export function withChanges({ command, texts }: StoredCommand, typed: string): Texts {
  // Every value needs its key, so that a stray word never replaces the volume.
  const fields = Object.entries(command.fields).map(([key, field]) => [key, { ...field, positional: false }]);
  const given = new ArgumentReader({ ...command, fields: Object.fromEntries(fields) }, typed).readWithEmpty();
  const replaced = (command.oneOf ?? []).filter((keys) => keys.some((key) => given[key])).flat();
  const kept = Object.entries(texts).filter(([key]) => !replaced.includes(key));
  return Object.fromEntries(Object.entries({ ...Object.fromEntries(kept), ...given }).filter(([, text]) => text));
}

/** Runs the request's own command again, so an edit meets every check that a new request does. */
async function runEdit(id: string, typed: string | undefined, invocation: Invocation): Promise<void> {
  const { bot, person, say } = invocation;
  const { editing, ...stored } = await beginEdit(bot, person, id);
  if (!typed) {
    const request = await bot.store.requests.get(id);
    const text = md`Say what to change, as in \`edit ${id} reason="…"\`, or press Edit for a form.`;
    return say(message(text, [...sections(text), ...actions([requestButton(ACTION.edit, "Edit", request)])]));
  }
  const texts = withChanges(stored, typed);
  const { args, errors, missing } = checkArgs(stored.command, texts);
  const problems = [...errors, ...missing];
  if (problems.length > 0) throw new Refusal(problems.map((problem) => problem.message).join("\n"));
  await stored.command.run(args, { ...invocation, texts, editing });
}

export const edit: SlashCommand = {
  name: "edit",
  summary: "Change a pending or stale request of your own",
  examples: ["CR-12 upper-iops=2000 for=1h", "CR-12 at="],
  fields: { request: positional(requestField), changes: changesField },
  effect: "act",
  role: "requester",
  run(args, invocation: Invocation): Promise<void> {
    const { request: id, changes } = args as { request: string; changes?: string };
    const attempt = { by: invocation.person.id, action: "edit", id };
    return auditingRefusal(invocation.bot, attempt, () => runEdit(id, changes, invocation));
  },
};
