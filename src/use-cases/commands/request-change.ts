import { type Args, type Command, checkArgs, type Fields, type Texts } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { type Editing, requireEditable } from "../../workflow/approval/edit.js";
import { ticketOf } from "../../workflow/approval/ticket.js";
import { type Person, requireRole } from "../../workflow/policy/roles.js";
import type { FollowUpOrigin, Request } from "../../workflow/request/request.js";
import { requireWithinBounds } from "../emergency/check-bounds.js";
import { planFor } from "../planning/plan-change.js";
import { editTerms, limitBehind } from "../requests/edit-in-force.js";
import type { Change } from "../requests/requested-change.js";
import { submit } from "../requests/submit.js";
import type { Services } from "../services.js";
import { describeEdit, NOT_IN_FORCE } from "./edit.js";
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
  return submit(services, person, await changeAskedFor(services, person, asked));
}

export async function changeAskedFor(
  services: Services,
  person: Person,
  asked: Asked,
  isDryRun?: boolean,
): Promise<Change> {
  const { name, texts, editing, readFile } = asked;
  requireRole(person, "requester", "request changes");
  const command = commandNamed(name);
  const args = argsOf(command, texts);
  const edited = editing && (await services.store.requests.get(editing.id));
  if (edited) requireEditable(edited, person, editing?.version);
  const limit = edited && (await limitBehind(services, edited));
  if (limit) refuseNewTerms(services, limit, args);
  const terms = limit && editTerms(limit, args.for as number | undefined, services.store.clock());
  const asking = { services, person, texts, readFile, replaces: (limit ?? edited)?.id, edits: limit, isDryRun };
  const made = await command.changeFor({ ...args, ...(terms && { for: terms.forMs }) }, asking);
  const { reason: _storedApart, ...stored } = made.texts ?? texts;
  const edit =
    editing &&
    (isDryRun ? { ...editing, changes: [] } : await describeEdit(services, person, editing, made.texts ?? texts));
  const change = { ...made, commandName: name, texts: stored, editing: edited?.state === "applied" ? undefined : edit };
  if (limit && terms) return inPlaceOf(limit, terms.origin, change);
  if (args.emergency && change.lifetime.type === "permanent") await refuseAsEmergency(services, person, change);
  return change;
}

function refuseNewTerms({ store, fleet }: Services, { id, array }: Request, args: Args<Fields>): void {
  const key = NOT_IN_FORCE.find((each) => args[each]);
  if (key)
    throw new Refusal(
      `${id} is in force, so its edit can't have ${code(`${key}=`)}. Make a new request for that.`,
      key,
    );
  if (typeof args.array === "string" && !store.arrays.isKeyOf(array, fleet.pick(args.array)))
    throw new Refusal(`${id} is in force, so it can't move to another array. Make a new request for that.`, "array");
}

/** Makes a change the follow-up that edits a limit in force. A ticket that is kept is not checked again. */
function inPlaceOf(limit: Request, origin: FollowUpOrigin, change: Change): Change {
  const keepsTicket = change.ticket === undefined || change.ticket === limit.ticket;
  return {
    ...change,
    origin,
    array: limit.array,
    ...(keepsTicket && { ticket: undefined, originalTicket: ticketOf(limit) }),
    originalReason: change.reason === limit.reason ? undefined : limit.reason,
    targets: (context) => change.targets({ ...context, isInForce: true }),
  };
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
