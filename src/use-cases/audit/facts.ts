import type { Item } from "../../changes/plan.js";
import { differences, type Goal } from "../../changes/settings.js";
import { DAY } from "../../common/time.js";
import type { Verdict } from "../../diagnosis/verdict.js";
import { endAfterStart } from "../../workflow/account/forecast.js";
import { periodsFrom, type Recurrence } from "../../workflow/recurring/recurrence.js";
import { type Lifetime, lifetimeOf } from "../../workflow/request/lifetime.js";
import { changeEndedBy, type Origin, type Request } from "../../workflow/request/request.js";
import type { Victim } from "../../workflow/request/victim.js";
import { changesIn, type SettingChange } from "./setting-changes.js";

// The audit report and the webhooks both take what they say of a request from here, so they can't disagree.

/** Undefined for a request that is missing or damaged. */
export type FindRequest = (id: string) => Promise<Request | undefined>;

/** The name is the one recorded at the time. */
export interface Participant {
  id: string;
  name?: string;
}

export interface Facts extends Pick<Request, "id" | "reason" | "ticket" | "ticketUrl"> {
  /** A timed revert and a period have no approvals of their own. Those of the request that caused them cover them. */
  requester: Participant;
  approvers: (Participant & { at: number })[];
  isEmergency: boolean;
  origin?: Pick<Origin, "type" | "of">;
  /** Absent if it only brings an earlier value back, which then lasts as long as it would have. */
  lifetime?: Lifetime["type"];
  /** When it was meant to end. A change with `for=` has no such time until it is applied. */
  until?: number;
  recurrence?: Recurrence;
  /** The temporary change that it ends. */
  ends?: string;
  /** The person who ended the change before its time. */
  endedBy?: Participant;
  victim?: Pick<Victim, "id" | "label" | "host">;
  verdict?: Verdict;
  /** What it does to each setting, if it is applied. */
  changes: SettingChange[];
}

/** A request, then the one that it follows from, and so on. */
type Chain = readonly [Request, ...Request[]];

export async function factsOf(request: Request, find: FindRequest): Promise<Facts> {
  const chain = await chainOf(request, find);
  const { id, reason, origin } = request;
  const decided = chain.findIndex(({ type }) => type === "change" || type === "series");
  const authority = chain.at(decided) ?? request;
  const ticketed = chain.slice(0, chain.indexOf(authority)).find(({ ticket }) => ticket) ?? authority;
  const series = request.type === "period" ? chain[1] : request;
  const victim = chain.find((each) => each.victim)?.victim;
  const endedBy = endedByOf(chain);
  return {
    id,
    reason,
    ticket: ticketed.ticket,
    ticketUrl: ticketed.ticketUrl,
    requester: participant(authority, authority.requester),
    // A Confirm is stored like an approval, but nobody else has checked the change.
    approvers: authority.approvals
      .filter(({ by }) => by !== authority.requester)
      .map(({ by, at }) => ({ ...participant(authority, by), at })),
    isEmergency: authority.emergency !== undefined,
    origin: origin && { type: origin.type, of: origin.of },
    lifetime: lifetimeTypeOf(request),
    until: plannedEndOf(request),
    recurrence: series?.recurring?.recurrence,
    ends: changeEndedBy(request),
    endedBy,
    victim: victim && { id: victim.id, label: victim.label, host: victim.host },
    verdict: chain.find((each) => each.victim?.verdict)?.victim?.verdict,
    changes: changesOf(chain, endedBy !== undefined),
  };
}

/** A time as the report and the webhooks give it. */
export function exactTime(ms: number | undefined): string | null {
  return ms === undefined ? null : new Date(ms).toISOString();
}

/** The undo of a permanent change is a change of its own, so the chain stops there. */
async function chainOf(request: Request, find: FindRequest): Promise<Chain> {
  const { origin } = request;
  const follows = origin && (changeEndedBy(request) || ["period", "extend", "keep"].includes(origin.type));
  const earlier = follows ? await find(origin.of) : undefined;
  return earlier ? [request, ...(await chainOf(earlier, find))] : [request];
}

function participant({ names }: Request, id: string): Participant {
  return { id, name: names?.[id] };
}

function lifetimeTypeOf(request: Request): Facts["lifetime"] {
  if (changeEndedBy(request) || request.origin?.type === "restore") return undefined;
  return request.type === "period" ? "recurring" : lifetimeOf(request).type;
}

/** The timed revert can't say this, because it moves when the change is lifted and goes when the change ends. */
function plannedEndOf(request: Request): number | undefined {
  const { recurring, temporary, state, outcome, recovery } = request;
  const lastDay = recurring?.recurrence.lastDay;
  if (recurring && lastDay) return periodsFrom(recurring.recurrence, Date.parse(lastDay) - 8 * DAY, 16).at(-1)?.until;
  if (!temporary) return undefined;
  const start = state === "applied" ? (recovery.unknownSince ?? outcome?.at) : undefined;
  const end = endAfterStart(request, start ?? Number.POSITIVE_INFINITY);
  return Number.isFinite(end) ? end : undefined;
}

function endedByOf([request, ...earlier]: Chain): Participant | undefined {
  const [ended] = earlier;
  if (!changeEndedBy(request)) {
    const by = request.state === "applied" ? undefined : (request.stop ?? withdrawalOf(request))?.by;
    return by ? participant(request, by) : undefined;
  }
  if (request.origin?.type === "undo") return participant(request, request.requester);
  if (ended?.emergency?.liftedBy) return participant(ended, ended.emergency.liftedBy);
  const series = earlier.find(({ recurring }) => recurring);
  const { by, at = 0 } = (series && withdrawalOf(series)) ?? {};
  // A period that had run its course was not ended by a cancellation, whether that came before its revert or after.
  const isCutShort = ended && at <= request.createdAt && at < (plannedEndOf(ended) ?? 0);
  return series && by && isCutShort ? participant(series, by) : undefined;
}

function withdrawalOf({ state, outcome }: Request): Request["outcome"] {
  return state === "cancelled" || state === "rejected" ? outcome : undefined;
}

/** An ending that writes nothing is worth telling only if a person brought it about. */
function changesOf([request, ...earlier]: Chain, isEndedByPerson: boolean = false): SettingChange[] {
  const [followed, ...rest] = earlier;
  const inherits = changeEndedBy(request) ? isEndedByPerson : ["extend", "keep"].includes(request.origin?.type ?? "");
  const inherited = new Map<string, Goal>();
  for (const { subject, setting, after } of followed && inherits ? changesOf([followed, ...rest]) : [])
    inherited.set(subject.key, { ...inherited.get(subject.key), [setting]: after });
  return request.plan.items.flatMap((item) => {
    const { subject, before, after, uncovered } = item;
    const written = differences(before, after);
    const unwritten = Object.entries(chosenBy(request, item, inherited.get(subject.key) ?? {}))
      .filter(([setting]) => !written.includes(setting))
      .map(([setting, value]): SettingChange => {
        const held = before[setting] ?? null;
        return { subject, setting, before: held, after: value, state: value === held ? "unchanged" : "covered" };
      });
    const credited = changesIn([item], "applied").map((each) => ({ ...each, chosenIn: uncovered?.[each.setting] }));
    return [...credited, ...unwritten];
  });
}

/** The values that a request has a say in even where it writes nothing. `inherited` are those of the request that it follows. */
function chosenBy(request: Request, { goal, before }: Item, inherited: Goal): Goal {
  const { origin, overrode } = request;
  if (changeEndedBy(request))
    return Object.fromEntries(Object.keys(inherited).map((name) => [name, before[name] ?? null]));
  // Earlier releases gave these two no goal.
  if (origin?.type === "extend" || origin?.type === "keep") return Object.keys(goal).length > 0 ? goal : inherited;
  if (lifetimeOf(request).type === "permanent" && !overrode) return {};
  // `qos clear` names every setting, and most of them are off already.
  return Object.fromEntries(Object.entries(goal).filter(([name, value]) => value !== null || name in before));
}
