import { kindNamed } from "../../changes/kinds/index.js";
import { objectsOf, type Plan, subjectsOf, writesNothing } from "../../changes/plan.js";
import { Refusal } from "../../common/errors.js";
import { zip } from "../../common/lists.js";
import { code, formatCount, formatList, formatNumber } from "../../common/text.js";
import { formatDuration } from "../../common/time.js";
import type { EmergencyPolicy } from "../../config/emergency.js";
import type { Account } from "../account/account.js";
import { durationOf } from "../account/members.js";
import { assessRisk, type LivePolicy, protectedNamesIn } from "../policy/risk.js";
import type { Lifetime } from "../request/lifetime.js";
import type { Request } from "../request/request.js";
import { howToReview } from "./review.js";
import { countedVolumes, tightens } from "./volumes-affected.js";

/** A change that is to be an emergency. `id` is absent until it is stored. */
export interface Candidate extends Pick<Request, "array" | "requester" | "plan" | "origin"> {
  id?: string;
  at?: number;
  lifetime: Lifetime;
}

/** What the bounds are judged against. */
export interface Circumstances {
  policy: LivePolicy;
  /** The requester still has that role, and is among `who`. */
  isNamed: boolean;
  /** The other emergency changes that need a review, on all arrays. */
  unreviewed: readonly Request[];
  /** One for each of the plan's items. */
  accounts: readonly Account[];
  now: number;
}

/** The first bound that the change breaks, with the ordinary way ahead. Undefined if it breaks none. */
export function brokenBound(candidate: Candidate, circumstances: Circumstances): Refusal | undefined {
  const broken = firstBrokenBound(candidate, circumstances);
  return broken && new Refusal(`${broken.message} ${ordinaryWay(candidate, circumstances.policy)}`, broken.field);
}

export function firstBrokenBound(candidate: Candidate, circumstances: Circumstances): Refusal | undefined {
  const { policy, isNamed, unreviewed } = circumstances;
  const { emergency } = policy;
  return !emergency
    ? new Refusal("Emergency changes are off for this array, because `policy.emergency` is not set.", "emergency")
    : !isNamed
      ? new Refusal("Only the requesters named in `policy.emergency.who` can make an emergency change.", "emergency")
      : (wrongShape(candidate, emergency) ??
        tightensProtected(candidate, circumstances) ??
        repeats(candidate, unreviewed) ??
        tooManyVolumes(candidate.plan, unreviewed, emergency));
}

function ordinaryWay({ id, plan }: Candidate, policy: LivePolicy): string {
  const { level } = assessRisk(plan, policy);
  const approvals = policy.approvals[level];
  const needs = [
    approvals === 0 ? "its requester's confirmation" : formatCount(approvals, "approval"),
    ...(policy.windowFor.includes(level) ? ["a maintenance window"] : []),
  ];
  return `As an ordinary request${id ? "" : ", without `emergency=yes`"}, this change needs ${formatList(needs)}.`;
}

function wrongShape({ plan, origin, at, lifetime }: Candidate, { maxFor }: EmergencyPolicy): Refusal | undefined {
  const longest = formatDuration(maxFor);
  if (origin || !kindNamed(plan.kind).tightens)
    return new Refusal("Only a new QoS, group or SPM change can be an emergency.", "emergency");
  if (lifetime.type !== "temporary")
    return new Refusal(`An emergency change must be temporary. Add \`for=\`, with at most ${longest}.`, "for");
  if (lifetime.forMs > maxFor)
    return new Refusal(
      `An emergency change lasts at most ${longest} (\`maxFor\`), and this one would last ${formatDuration(lifetime.forMs)}.`,
      "for",
    );
  if (at !== undefined) return new Refusal("An emergency change starts at once, so it can't have `at=`.", "at");
  return undefined;
}

function tightensProtected(candidate: Candidate, { policy, accounts, now }: Circumstances): Refusal | undefined {
  const { until } = durationOf(candidate, now);
  // A plan that writes nothing helps nobody now, and can only hold a protected volume to a limit for longer.
  const tightened = zip(candidate.plan.items, accounts)
    .filter(([item, account]) => writesNothing(candidate.plan) || tightens(account, item, now, until))
    .map(([{ subject }]) => subject);
  if (tightened.length === 0) return undefined;
  const keys = new Set(tightened.map(({ key }) => key));
  const subjects = [...tightened, ...(policy.subjectsNow ?? []).filter(({ key }) => keys.has(key))];
  const names = protectedNamesIn(subjects, policy);
  const rule = "An emergency change never tightens a protected volume";
  if (names.length > 0)
    return new Refusal(`${rule}, and this could tighten ${formatList(names, "and", 3)}.`, "emergency");
  if (!policy.unread?.length) return undefined;
  const unread = formatList(policy.unread.map(code), "and", 3);
  return new Refusal(`${rule}, and the array did not say which volumes are protected by ${unread}.`, "emergency");
}

function repeats({ array, plan }: Candidate, unreviewed: readonly Request[]): Refusal | undefined {
  const objects = new Set(objectsOf(subjectsOf(plan)));
  const earlier = unreviewed.find(
    (other) => other.array === array && objectsOf(subjectsOf(other.plan)).some((object) => objects.has(object)),
  );
  if (!earlier) return undefined;
  return new Refusal(
    `${earlier.id} was an emergency change on the same volume or group. There can't be another until it has been reviewed. ${howToReview(earlier.id)}`,
    "emergency",
  );
}

function tooManyVolumes(
  plan: Plan,
  unreviewed: readonly Request[],
  { maxVolumes }: EmergencyPolicy,
): Refusal | undefined {
  const own = countedVolumes(plan).size;
  const others = unreviewed.reduce((sum, other) => sum + countedVolumes(other.plan).size, 0);
  if (own + others <= maxVolumes) return undefined;
  const ids = formatList(unreviewed.map(({ id }) => id).toReversed(), "and", 5);
  const taken = others > 0 ? `, on top of ${formatNumber(others)} in ${ids}` : "";
  return new Refusal(
    `Unreviewed emergency changes may touch at most ${formatCount(maxVolumes, "volume")} together (\`maxVolumes\`). This one touches ${formatNumber(own)}${taken}.`,
    "emergency",
  );
}
