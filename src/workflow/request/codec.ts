import type { Texts } from "../../changes/arguments/command.js";
import { kindNamed } from "../../changes/kinds/index.js";
import type { Plan } from "../../changes/plan.js";
import { formatDuration } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import type { Life } from "./life.js";
import type { RequestRecord } from "./record.js";
import type { FollowUpOrigin, Origin, Request, RequestBase, Temporary } from "./request.js";

// The stored record is flat, and `Request` groups its fields. A field that is not named here passes through as it is.

export function fromRecord(record: RequestRecord, plan: Plan): Request {
  const { at, missedAt, slot, held, waitsFor, paused, recheck, unsureSince, closedBy, ...others } = record;
  const { origin, deadline, until, basis, lifted, forMs, revert, afterword, extendedBy, ...rest } = others;
  const { emergency, victim, recurring, period, partOf, ...ungrouped } = rest;
  const base: RequestBase = {
    ...(record.commandName === undefined && purposeOf(record)),
    ...ungrouped,
    plan,
    schedule: { at, missedAt, startWindow: slot, held, waitsFor },
    recovery: { paused, recheck, unknownSince: unsureSince, closedBy },
  };
  const temporary = temporaryOf({ forMs, revert, afterword, extendedBy });
  if (recurring) return { ...base, type: "series", recurring };
  if (origin?.type === "revert")
    return {
      ...base,
      type: "revert",
      origin: { type: "revert", of: origin.of, changeOnlyLiftedLimits: lifted },
      partOf,
    };
  if (origin && period && temporary)
    return { ...base, type: "period", origin: { type: "period", of: origin.of }, partOf: origin.of, period, temporary };
  return {
    ...base,
    type: "change",
    origin: followUpOf({ origin, deadline, until, basis }),
    temporary,
    emergency,
    victim,
  };
}

export function toRecord(request: Request): RequestRecord {
  const { plan: _storedApart, arrayName: _notStored, type: _derived, ...stored } = request;
  const { schedule, origin, temporary, recovery, ...ungrouped } = stored;
  const { startWindow: slot, ...times } = schedule;
  const { unknownSince: unsureSince, ...recoveryFields } = recovery;
  const { revertNote: afterword, ...temporaryFields }: Partial<Temporary> = temporary ?? {};
  return {
    ...ungrouped,
    ...times,
    slot,
    ...(origin && originFields(origin)),
    ...temporaryFields,
    afterword,
    ...recoveryFields,
    unsureSince,
  };
}

const INTENTS: Readonly<Record<string, Request["intent"]>> = {
  "qos measure": "measure",
  "qos import": "import",
  "tiers update": "tiers-update",
};

/** Earlier releases stored only the command's text. A follow-up's name had one word, and every other name two. */
function purposeOf({ command, origin }: RequestRecord): Pick<Request, "commandName" | "intent"> {
  const commandName = command.split(" ", origin && origin.type !== "period" ? 1 : 2).join(" ");
  return { commandName, intent: INTENTS[commandName] };
}

/** A request's arguments. Where an earlier release stored none, they are read back from the command's text. */
export function textsOf({ texts, command, commandName = "", plan, origin, temporary, victim }: Request): Texts {
  if (texts) return texts;
  const fields = kindNamed(plan.kind).commands.find(({ name }) => name === commandName)?.fields;
  const onlyPositional = origin ? (origin.type === "restore" ? "entry" : "request") : "volume";
  const positionals = fields ? Object.keys(fields).filter((key) => fields[key]?.positional) : [onlyPositional];
  const words = command.slice(commandName.length).matchAll(/(?:([\w-]+)=)?(?:"(.*?)"(?= |$)|(\S+))/g);
  return {
    ...(temporary && { for: formatDuration(temporary.forMs) }),
    ...(victim && { victim: `id:${formatVolumeId(victim.id)}`, ...(!victim.autoLift && { "auto-lift": "off" }) }),
    ...Object.fromEntries([...words].map(([, key, quoted, word]) => [key ?? positionals.shift(), quoted ?? word])),
  };
}

type OriginFields = Pick<RequestRecord, "origin" | "deadline" | "until" | "basis" | "lifted">;
type TemporaryFields = Pick<RequestRecord, "forMs" | "revert" | "afterword" | "extendedBy">;

function followUpOf({ origin, deadline, until, basis }: OriginFields): FollowUpOrigin | undefined {
  if (!origin) return undefined;
  const { type, of } = origin;
  switch (type) {
    case "undo":
      return { type, of, deadline, overrideDigests: basis };
    case "extend":
    case "edit":
      return { type, of, deadline, newRevertAt: until };
    case "keep":
      return { type, of, deadline };
    case "restore":
      return { type, of, overrideDigests: basis };
    default:
      return undefined;
  }
}

function originFields(origin: Origin): OriginFields {
  return {
    origin: { type: origin.type, of: origin.of },
    deadline: "deadline" in origin ? origin.deadline : undefined,
    until: "newRevertAt" in origin ? origin.newRevertAt : undefined,
    basis: "overrideDigests" in origin ? origin.overrideDigests : undefined,
    lifted: "changeOnlyLiftedLimits" in origin ? origin.changeOnlyLiftedLimits : undefined,
  };
}

function temporaryOf({ forMs, revert, afterword, extendedBy }: TemporaryFields): Temporary | undefined {
  if (revert) return { forMs: forMs ?? 0, revert };
  if (afterword !== undefined) return { forMs: forMs ?? 0, revertNote: afterword, extendedBy };
  return forMs === undefined ? undefined : { forMs };
}

/** Earlier releases stored no life. But they noted, always in the same words, what became of a timed revert. */
export function endingInRevertNote({ temporary }: Request): Life | undefined {
  const { revertNote: note, extendedBy } = temporary ?? {};
  if (note === undefined || extendedBy || note.endsWith("is the timed revert of this change.")) return undefined;
  const [, by, did] = /^(CR-\d+) (made|ended|replaced) /.exec(note) ?? [];
  const types: Record<string, Life["type"]> = { made: "kept", ended: "undone", replaced: "replaced" };
  return { type: types[did ?? ""] ?? "ended", by: by ? [by] : [] };
}
