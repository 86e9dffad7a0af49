import { DateTime } from "luxon";
import { isAttachment, type Texts } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { formatDuration, MINUTE } from "../../common/time.js";
import { type Edit, type Editing, editingOf, requireEditable } from "../../workflow/approval/edit.js";
import { requireAllowed } from "../../workflow/policy/permissions.js";
import type { Person } from "../../workflow/policy/roles.js";
import { textsOf } from "../../workflow/request/codec.js";
import { beforeExtensions, latestVersion, type Request } from "../../workflow/request/request.js";
import { knownZone } from "../../workflow/time/calendar.js";
import { limitBehind } from "../requests/edit-in-force.js";
import type { Services } from "../services.js";
import { locateOrRefuse } from "../volumes/locate-array.js";
import { commandNamed } from "./index.js";

/** The arguments that only a new change can have. */
export const NOT_IN_FORCE: readonly string[] = ["at", "emergency", "during", "zone", "until"];

/** A command's name and arguments, for someone to change before it runs. */
export interface StoredCommand {
  name: string;
  texts: Texts;
  editing?: Editing;
}

/** The request's command as it stands, with any `changes` that are known already. An empty text removes its argument. */
export async function beginEdit(
  services: Services,
  person: Person,
  id: string,
  changes: Texts = {},
): Promise<Required<StoredCommand>> {
  const { requests } = services.store;
  const request = await latestVersion(await requests.get(id), (each) => requests.get(each));
  requireEditable(request, person);
  const keepsEnd = (await limitBehind(services, request)) && request.state !== "applied" ? true : undefined;
  const { name, texts } = await commandToEdit(services, request, person);
  const replaced = (commandNamed(name).oneOf ?? []).filter((keys) => keys.some((key) => changes[key])).flat();
  const kept = Object.entries(texts).filter(([key]) => !replaced.includes(key));
  const changed = Object.entries({ ...Object.fromEntries(kept), ...changes }).filter(([, text]) => text);
  return { name, texts: Object.fromEntries(changed), editing: { ...editingOf(request), keepsEnd } };
}

/** The command with which anyone may ask for the same again, in their own name. */
export async function askAgain(services: Services, person: Person, id: string): Promise<StoredCommand> {
  const request = await services.store.requests.get(id);
  requireAllowed(person, "askAgain", request);
  const again = await commandOf(services, request, person);
  if (request.origin?.type !== "edit") return again;
  // An edit that kept the end has no `for=`, and must not come back as a permanent change.
  const limit = await limitBehind(services, request).catch((error: unknown) => {
    if (!(error instanceof Refusal)) throw error;
  });
  if (limit) return { ...again, editing: editingOf(limit) };
  const minutes = Math.ceil((request.temporary?.forMs ?? 0) / MINUTE);
  return { ...again, texts: { for: formatDuration(minutes * MINUTE), ...again.texts } };
}

/** A change in force starts from the command that chose its values. It keeps its end, so it has no `for=`. */
async function commandToEdit(services: Services, request: Request, person: Person): Promise<StoredCommand> {
  if (request.state !== "applied") return commandOf(services, request, person);
  const { requests } = services.store;
  const first = await beforeExtensions(request, (id) => requests.get(id));
  if (first.intent === "measure") requireAllowed(person, "edit", { ...request, intent: first.intent });
  const { name, texts } = await commandOf(services, first.partOf ? await requests.get(first.partOf) : first, person);
  const kept = Object.entries(texts).filter(([key]) => key !== "for" && !NOT_IN_FORCE.includes(key));
  return { name, texts: { ...Object.fromEntries(kept), ...(request.ticket && { ticket: request.ticket }) } };
}

/** The command and the arguments that would make this request again, if this person typed them now. */
async function commandOf(services: Services, request: Request, { timeZone }: Person): Promise<StoredCommand> {
  const command = commandNamed(request.commandName);
  const { at } = request.schedule;
  const texts = {
    ...textsOf(request),
    // An import keeps no table, so its own plan stands in for one.
    "rows-of": request.id,
    reason: request.reason === request.originalReason ? undefined : request.reason,
    // As typed, `+2h` would now be a later time, and the array's name may have passed to another array.
    at: at === undefined ? undefined : localTime(at, timeZone),
    ...recurrenceTexts(request, timeZone),
    array: request.origin && request.origin.type !== "edit" ? undefined : await currentName(services, request.array),
  };
  const given = Object.entries(texts).flatMap(([key, text]) =>
    text && key in command.fields && !isAttachment(command.fields[key]) ? [[key, text]] : [],
  );
  return { name: command.name, texts: Object.fromEntries(given) };
}

/** As typed, the hours would move to the zone of whoever edits them, and `until=fri` to a later Friday. */
function recurrenceTexts({ recurring }: Request, ownZone: string): Partial<Texts> {
  if (!recurring) return {};
  const { timeZone, lastDay } = recurring.recurrence;
  return { until: lastDay, ...(timeZone !== knownZone(ownZone) && { zone: timeZone }) };
}

/** A form must open at once, so an array that is known is not asked. */
async function currentName(services: Services, key: string): Promise<string> {
  return (services.store.arrays.configuredAs(key)[0] ?? (await locateOrRefuse(services, key))).name;
}

function localTime(at: number, timeZone: string): string {
  const time = DateTime.fromMillis(at, { zone: knownZone(timeZone) });
  const seconds = time.second > 0 ? ":ss" : "";
  const offset = time.getPossibleOffsets().length > 1 ? "ZZ" : "";
  return time.toFormat(`yyyy-MM-dd HH:mm${seconds}${offset}`);
}

/** Compares the new arguments with the stored ones. It refuses an edit that would only remove the approvals. */
export async function describeEdit(services: Services, person: Person, editing: Editing, after: Texts): Promise<Edit> {
  const request = await services.store.requests.get(editing.id);
  const { name, texts: before } = await commandToEdit(services, request, person);
  const shown = (key: string, text: string | undefined): string => {
    if (text === undefined) return key === "emergency" ? code("no") : "none";
    // Others read this in their own time zones.
    return key === "at" ? `${code(text)} (${knownZone(person.timeZone)})` : code(text);
  };
  const changes = Object.entries(commandNamed(name).fields)
    .filter(([key]) => before[key] !== after[key])
    .map(([key, { label }]) => `${label} ${shown(key, before[key])} → ${shown(key, after[key])}`);
  if (changes.length > 0 || request.state === "stale") return { ...editing, changes };
  const advice = request.state === "applied" ? ` To make it permanent, request \`keep ${request.id}\`.` : "";
  throw new Refusal(`${request.id} has those values already, so I left it as it is.${advice}`);
}
