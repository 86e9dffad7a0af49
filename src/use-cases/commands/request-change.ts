import { type Args, type Command, checkArgs, type Fields, type Texts } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import type { Editing } from "../../workflow/approval/edit.js";
import { type Person, requireRole } from "../../workflow/policy/roles.js";
import type { Request } from "../../workflow/request/request.js";
import { requireWithinBounds } from "../emergency/check-bounds.js";
import { planFor } from "../planning/plan-change.js";
import type { Change } from "../requests/requested-change.js";
import { submit } from "../requests/submit.js";
import type { Services } from "../services.js";
import { describeEdit } from "./edit.js";
import { commandNamed } from "./index.js";
import type { Asking } from "./request-command.js";

/** A command as a front end hands it over. */
export interface Asked extends Pick<Asking, "texts" | "readFile"> {
  name: string;
  /** The change takes the place of this request. */
  editing?: Editing;
}

/** The one way in for every command that makes a request. An edit runs the command again, so it meets every check. */
export async function requestChange(services: Services, person: Person, asked: Asked): Promise<Request> {
  const { name, texts, editing, readFile } = asked;
  requireRole(person, "requester", "request changes");
  const command = commandNamed(name);
  const args = argsOf(command, texts);
  const made = await command.changeFor(args, { services, person, texts, readFile, replaces: editing?.id });
  const { reason: _storedApart, ...stored } = made.texts ?? texts;
  const edit = editing && (await describeEdit(services, person, editing, made.texts ?? texts));
  const change = { ...made, commandName: name, texts: stored, editing: edit };
  if (args.emergency && change.lifetime.type === "permanent") await refuseAsEmergency(services, person, change);
  return submit(services, person, change);
}

function argsOf(command: Command, texts: Texts): Args<Fields> {
  const unknown = Object.keys(texts).find((key) => !(key in command.fields));
  if (unknown)
    throw new Refusal(
      `${code(command.name)} has no option ${code(`${unknown}=`)}. ${command.refuses?.[unknown] ?? ""}`.trim(),
    );
  const { args, errors, missing } = checkArgs(command, texts);
  const problems = [...errors, ...missing];
  if (problems.length > 0) throw new Refusal(problems.map(({ message }) => message).join("\n"), problems[0]?.field);
  return args;
}

/** The bounds refuse it. They need its plan, to say what it would take as an ordinary request. */
async function refuseAsEmergency(services: Services, person: Person, change: Change): Promise<void> {
  const array = await services.store.arrays.register(services.fleet.pick(change.array));
  const plan = await planFor(services, array, change, array.key);
  const { editing, lifetime } = change;
  await requireWithinBounds(services, { id: editing?.id, array: array.key, requester: person.id, plan, lifetime });
}
