import { DateTime } from "luxon";
import { isAttachment, type Texts } from "../../../changes/arguments/command.js";
import { Refusal } from "../../../common/errors.js";
import { code } from "../../../common/text.js";
import { formatDuration } from "../../../common/time.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import { locateOrRefuse } from "../../../use-cases/volumes/locate-array.js";
import { type Edit, type Editing, requireEditable } from "../../../workflow/approval/edit.js";
import type { Person } from "../../../workflow/policy/roles.js";
import type { Request } from "../../../workflow/request/request.js";
import { knownZone } from "../../../workflow/time/calendar.js";
import { ArgumentReader } from "../../grammar/arguments.js";
import type { Bot, SlashCommand } from "../slash-command.js";

export interface StoredCommand {
  command: SlashCommand;
  texts: Texts;
}

/** The command and the arguments that would make this request again, if this person typed them now. */
export async function commandOf(bot: Bot, request: Request, { timeZone }: Person): Promise<StoredCommand> {
  const command = bot.commands.find(({ name, effect }) => effect === "change" && name === request.commandName);
  if (!command) throw new Refusal(`I no longer have the command that made ${request.id}. Make a new request instead.`);
  const { at } = request.schedule;
  const texts = {
    ...(request.texts ?? textsFromFields(command, request)),
    // An import keeps no table, so its own plan stands in for one.
    "rows-of": request.id,
    reason: request.reason === request.originalReason ? undefined : request.reason,
    // As typed, `+2h` would now be a later time, and the array's name may have passed to another array.
    at: at === undefined ? undefined : localTime(at, timeZone),
    ...recurrenceTexts(request, timeZone),
    array: request.origin ? undefined : await currentName(bot, request.array),
  };
  const given = Object.entries(texts).flatMap(([key, text]) =>
    text && key in command.fields && !isAttachment(command.fields[key]) ? [[key, text]] : [],
  );
  return { command, texts: Object.fromEntries(given) };
}

/** As typed, the hours would move to the zone of whoever edits them, and `until=fri` to a later Friday. */
function recurrenceTexts({ recurring }: Request, ownZone: string): Partial<Texts> {
  if (!recurring) return {};
  const { timeZone, lastDay } = recurring.recurrence;
  return { until: lastDay, ...(timeZone !== knownZone(ownZone) && { zone: timeZone }) };
}

/** A form must open at once, so an array that is known is not asked. */
async function currentName(bot: Bot, key: string): Promise<string> {
  return (bot.store.arrays.configuredAs(key)[0] ?? (await locateOrRefuse(bot, key))).name;
}

/** A request from a card's button, or from an earlier release, has no stored texts. */
function textsFromFields(command: SlashCommand, { command: text, temporary, victim }: Request): Texts {
  return {
    ...(temporary && { for: formatDuration(temporary.forMs) }),
    ...(victim && { victim: `id:${formatVolumeId(victim.id)}`, ...(!victim.autoLift && { "auto-lift": "off" }) }),
    ...new ArgumentReader(command, text.slice(command.name.length + 1)).read(),
  };
}

function localTime(at: number, timeZone: string): string {
  const time = DateTime.fromMillis(at, { zone: knownZone(timeZone) });
  const seconds = time.second > 0 ? ":ss" : "";
  const offset = time.getPossibleOffsets().length > 1 ? "ZZ" : "";
  return time.toFormat(`yyyy-MM-dd HH:mm${seconds}${offset}`);
}

/** Compares the new arguments with the stored ones. It refuses an edit that would only remove the approvals. */
export async function describeEdit(bot: Bot, person: Person, editing: Editing, after: Texts): Promise<Edit> {
  const request = await bot.store.requests.get(editing.id);
  requireEditable(request, person, editing.version);
  const { command, texts: before } = await commandOf(bot, request, person);
  const shown = (key: string, text: string | undefined): string => {
    if (text === undefined) return key === "emergency" ? code("no") : "none";
    // Others read this in their own time zones.
    return key === "at" ? `${code(text)} (${knownZone(person.timeZone)})` : code(text);
  };
  const changes = Object.entries(command.fields)
    .filter(([key]) => before[key] !== after[key])
    .map(([key, { label }]) => `${label} ${shown(key, before[key])} → ${shown(key, after[key])}`);
  if (changes.length === 0 && request.state === "pending")
    throw new Refusal(`${request.id} has those values already, so I left it as it is.`);
  return { ...editing, changes };
}
