import type { StorageArray } from "../../array/storage-array.js";
import { isForMeasuring } from "../../changes/cuts.js";
import { describePlan, describeSettings, describeStep } from "../../changes/describe-plan.js";
import type { Behind, Item, Plan } from "../../changes/plan.js";
import { keptChange, objectsOf, subjectsOf, writesNothing } from "../../changes/plan.js";
import { nameObjects } from "../../changes/plan-names.js";
import type { Settings } from "../../changes/settings.js";
import { differences, goalFrom, isSame, withGoal } from "../../changes/settings.js";
import { namesOf } from "../../changes/volume-identity.js";
import { formatList } from "../../common/text.js";
import { formatDuration, formatTime } from "../../common/time.js";
import { INDEX } from "../../store/indexes.js";
import { FREEZES } from "../../store/stored-values.js";
import type { Account } from "../../workflow/account/account.js";
import { holderOf, itemOn, permanentSettings } from "../../workflow/account/account.js";
import { applyingOf, changesRemovedBy } from "../../workflow/account/apply.js";
import { requestsInOverrides, requestsOverriding } from "../../workflow/account/overrides.js";
import type { Freeze } from "../../workflow/policy/freeze.js";
import { freezeOn, scopeOf } from "../../workflow/policy/freeze.js";
import { assessRisk } from "../../workflow/policy/risk.js";
import { goalShown } from "../../workflow/recurring/period-plan.js";
import type { Lifetime } from "../../workflow/request/lifetime.js";
import type { Request } from "../../workflow/request/request.js";
import { describeProtection } from "../../workflow/request/victim.js";
import { arrayPolicy } from "../policy/array-policy.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";
import { protectionNote } from "../victim/protected-victims.js";
import { qosGroupNotes } from "./qos-group-note.js";
import { priorityNote, togetherNote } from "./qos-notes.js";

interface Planned {
  array: StorageArray;
  key: string;
  change: Pick<Change, "lifetime" | "origin" | "at" | "note" | "movesRevert" | "intent">;
  plan: Plan;
  /** Every object that was asked for, with its account at the start. */
  planned: readonly (readonly [Item, Account])[];
  replaces: string | undefined;
  /** The time given with `at=`, or else now. */
  startsAt: number;
}

/** What an approver should know of the other requests on a plan's objects, and of any freeze. */
export async function planNotes(
  services: Services,
  { array, key, change, plan, planned, replaces, startsAt }: Planned,
): Promise<string[]> {
  const { lifetime, origin, at } = change;
  const { store } = services;
  const { behind = [] } = plan;
  const policy = arrayPolicy(services, key);
  const quorum = policy.approvals[assessRisk(plan, policy).level];
  const freeze = freezeOn(await store.read(FREEZES), key, store.clock());
  const ids = await store.requests.idsInAny(objectsOf(subjectsOf(plan)).map((object) => INDEX.openOn(key, object)));
  const others = ids.filter((id) => id !== replaces && !behind.some((each) => each.id === id));
  const series = others.length > 0 ? await store.requests.idsInAny([INDEX.recurring]) : [];
  const otherOpen = others.filter((id) => !series.includes(id));
  const temporary = new Map(planned.flatMap(([, account]) => account.temporary).map((each) => [each.id, each]));
  const overlapping = new Set(
    lifetime.type === "recurring"
      ? []
      : planned.flatMap(([item, { overrides }]) =>
          item.replaces && origin?.type !== "keep" ? [] : requestsOverriding(overrides, item),
        ),
  );
  // A measuring limit holds nothing back. Only a scheduled request is affected by its end.
  const matters = (id: string): boolean => {
    const other = temporary.get(id);
    return at !== undefined || !other || !isForMeasuring(other.plan);
  };
  const onOtherSettings = [...new Set(planned.flatMap(([, { overrides }]) => requestsInOverrides(overrides)))].filter(
    (id) => !overlapping.has(id) && matters(id),
  );
  const applying = applyingOf(change, plan);
  const replaced = new Set(
    origin?.type === "keep" ? planned.flatMap(([item, account]) => changesRemovedBy(account, applying, item)) : [],
  );
  const notes = [
    change.note,
    await protectionNote(store, key, plan, origin),
    origin?.type === "keep" &&
      `This makes ${origin.of} permanent: ${describePlan({ ...plan, items: plan.items.map(keptChange) })}.`,
    replaced.size > 0 &&
      `It also replaces the values of ${formatList([...replaced].map(({ id }) => id))} that wait beneath it.`,
    behindNote(behind),
    togetherNote(
      change,
      plan,
      planned.map(([item]) => item),
    ),
    await priorityNote(services, array, change, plan),
    ...(await qosGroupNotes(array, plan)),
    ...planned.flatMap(([item, account]) => [sharedLimitNote(item, account), membersNote(item, account)]),
    ...(!origin && lifetime.type === "permanent" ? madePermanentNotes(plan, planned) : []),
    planned.map(([item, account]) => brokenSeriesNote(item, account)).find(Boolean),
    freeze && freezeNote(freeze),
    overlapNote(
      { change, startsAt },
      [...overlapping].flatMap((id) => temporary.get(id) ?? []),
      repeatedBy({ change, plan, planned }, quorum),
      matters,
    ),
    !origin &&
      onOtherSettings.length > 0 &&
      `Temporary changes still active on the same object: ${formatList(onOtherSettings)}.`,
    at &&
      overlapping.size + onOtherSettings.length > 0 &&
      "If one of those temporary changes ends before this runs, this request becomes stale.",
    recurringNote(
      lifetime,
      others.filter((id) => series.includes(id)),
    ),
    otherOpen.length > 0 && `Also open on the same object: ${formatList(otherOpen)}.`,
  ];
  return notes.filter((note) => typeof note === "string");
}

/** A period is left out where the array would not allow its values. */
function brokenSeriesNote(item: Item, account: Account): string | undefined {
  const { kind, key, open } = account;
  const conflictOf = (series: Request, values: Settings): string | undefined =>
    kind.conflictIn?.(withGoal(values, goalShown(itemOn(series, key) ?? item)))?.rule;
  const broken = open.find(
    (each) => each.type === "series" && conflictOf(each, item.after) && !conflictOf(each, item.before),
  );
  return (
    broken &&
    `While this is on, the periods of ${broken.id} leave out ${item.subject.name}. ${conflictOf(broken, item.after)}`
  );
}

/** A card that only adds volumes would not show the limit that they come under. */
function sharedLimitNote({ subject, before, after }: Item, account: Account): string | undefined {
  const { kind } = account;
  const limits = ["upper-iops", "upper-rate"].filter((name) => name in after && before[name] === after[name]);
  if (
    limits.length === 0 ||
    !differences(before, after).some((name) => kind.memberOf?.(name) !== undefined && name in after)
  )
    return undefined;
  const holders = limits.map((name) => holderOf(account, name)).filter(({ isTemporary }) => isTemporary);
  const until = holders[0]?.until ? ` until ${formatTime(holders[0].until)}` : "";
  const values = describeSettings(kind, subject, withGoal({}, goalFrom(after, limits)));
  return `The members of ${subject.name} share ${values}${holders[0] ? `, which ${holders[0].request} has set${until}` : ""}.`;
}

function behindNote(behind: readonly Behind[]): string | undefined {
  if (behind.length === 0) return undefined;
  const prefixes = { applied: "", ended: "the end of ", period: "the periods of " };
  const earlier = formatList(behind.map(({ id, until }) => prefixes[until] + id));
  return `This is scheduled behind ${earlier}. It is planned from the values that the array will have by then, and becomes stale if those turn out differently.`;
}

function membersNote({ subject, goal, before }: Item, { kind }: Account): string | undefined {
  if (!kind.memberOf) return undefined;
  const named = new Set(Object.keys({ ...before, ...goal }).map((setting) => kind.memberOf?.(setting)));
  const coming = subject.volumes.filter(({ id }) => !named.has(id));
  return coming.length > 0
    ? `Because of other requests, ${subject.name} may also hold ${namesOf(coming)} while this is in force.`
    : undefined;
}

function recurringNote(lifetime: Lifetime, ids: readonly string[]): string | undefined {
  if (ids.length === 0) return undefined;
  const start = `${formatList(ids)} ${ids.length > 1 ? "are recurring limits" : "is a recurring limit"} on the same object.`;
  return lifetime.type === "recurring"
    ? `${start} Where periods overlap, the one that started later is in force.`
    : start;
}

const FREEZE_NOTE_START: string = "This was requested during a freeze";

export function isFreezeNote(warning: string): boolean {
  return warning.startsWith(FREEZE_NOTE_START);
}

/** The note is stored with the plan, so it must stay true after the freeze is lifted or changed. */
function freezeNote(freeze: Freeze): string {
  const end = freeze.until ? `was set to end ${formatTime(freeze.until)}` : "had no end time";
  return `${FREEZE_NOTE_START} on ${scopeOf(freeze)}, which ${end}. It will not start while a freeze is on.`;
}

/** The temporary changes whose values this one repeats, and whose place it takes. */
function repeatedBy(
  { change, plan, planned }: Pick<Planned, "change" | "plan" | "planned">,
  quorum: number,
): Set<string> {
  const { lifetime, origin } = change;
  if (origin || lifetime.type !== "temporary" || lifetime.emergency || !writesNothing(plan)) return new Set();
  const applying = { ...applyingOf(change, plan), quorum };
  return new Set(planned.flatMap(([item, account]) => changesRemovedBy(account, applying, item)).map(({ id }) => id));
}

function overlapNote(
  { change: { movesRevert, lifetime, origin }, startsAt }: Pick<Planned, "change" | "startsAt">,
  temporary: readonly Request[],
  repeated: ReadonlySet<string>,
  matters: (id: string) => boolean,
): string | undefined {
  const others = temporary.filter(({ id }) => origin?.type !== "edit" || id !== origin.of);
  if (movesRevert || others.length === 0) return undefined;
  const idsOf = (requests: readonly Request[]): string => formatList(requests.map(({ id }) => id));
  if (lifetime.type === "permanent") {
    const names = formatList(others.map(nameOf));
    const later = others.some(({ type }) => type !== "change") ? " Later periods still run." : "";
    return `This ends ${names} on these settings. This change is permanent, so ${idsOf(others)} will no longer revert these settings.${later}`;
  }
  const forMs = lifetime.type === "temporary" ? lifetime.forMs : 0;
  const staying = others.filter(({ id }) => !repeated.has(id) && matters(id));
  const sentences = [
    ...others.filter(({ id }) => repeated.has(id)).map((other) => movedEndNote(other, startsAt, forMs)),
    staying.length > 0 &&
      `${idsOf(staying)} ${staying.length > 1 ? "are" : "is"} temporary too. Each ends at its own time, and the last to end restores the original value.`,
  ];
  return sentences.filter(Boolean).join(" ") || undefined;
}

/** Someone who repeats a limit may well expect the earlier one to come back. */
function movedEndNote({ id, temporary, victim }: Request, startsAt: number, forMs: number): string {
  const end = temporary?.revert?.at;
  if (end === undefined || startsAt + forMs >= end) return `This moves the end of ${id}.`;
  const protection = victim ? ` ${describeProtection(id, victim, "loosened")}` : "";
  return `This cuts ${id} short: it ends after ${formatDuration(forMs)} instead of ${formatTime(end)}, and does not come back.${protection}`;
}

function nameOf({ id, type, emergency }: Request): string {
  if (type === "change") return `the ${emergency ? "emergency" : "temporary"} change ${id}`;
  return type === "series" ? `that period of ${id}` : `the period ${id}`;
}

function madePermanentNotes(plan: Plan, planned: Planned["planned"]): string[] {
  const notes = planned.flatMap(([item, account]) => {
    const text = madePermanentNote(item, account);
    return text ? [{ ...item.subject, text }] : [];
  });
  return plan.hosts && notes.length > 1
    ? [`This also makes temporary values on ${nameObjects(plan, notes)} permanent.`]
    : notes.map(({ text }) => text);
}

/** Beside other changes, a card does not list a value that stays as it is. But this one was temporary until now. */
function madePermanentNote({ subject, goal, before, after }: Item, account: Account): string | undefined {
  const [{ kind }, permanent] = [account, permanentSettings(account)];
  const names = Object.keys(goal).filter((name) => before[name] === after[name] && permanent[name] !== after[name]);
  if (names.length === 0 || isSame(before, after)) return undefined;
  return `This also makes a temporary value on ${subject.name} permanent: ${describeStep(kind, subject, withGoal(after, goalFrom(permanent, names)), after)}.`;
}
