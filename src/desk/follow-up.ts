import { wayBack } from "../changes/identity.js";
import type { PlanContext, Wish } from "../changes/kind.js";
import { rewish, wishBack } from "../changes/planner.js";
import { kindNamed } from "../changes/registry.js";
import { describePlan } from "../changes/wording.js";
import { blaming, Refusal } from "../common/errors.js";
import { listed } from "../common/text.js";
import { formatDuration, moment } from "../common/time.js";
import { readBasis, readHolds } from "../store/holds.js";
import { beforeExtensions } from "../workflow/extensions.js";
import { releaseOf } from "../workflow/holds.js";
import { requireNotPaused } from "../workflow/pause.js";
import { type Request, stateInWords } from "../workflow/request.js";
import type { Change } from "./change.js";
import type { Desk } from "./desk.js";

export type FollowUp = "undo" | "extend" | "keep";

/** The change that takes an applied request back, or moves or removes its end. `byMs` is how far Extend moves it. */
export async function followUp(desk: Desk, type: FollowUp, id: string, byMs?: number): Promise<Omit<Change, "reason">> {
  const request = await blaming("request", () => desk.store.requests.get(id));
  if (request.extendedBy) return followUp(desk, type, request.extendedBy, byMs);
  requireNotPaused(request);
  const { array, plan, revert, state } = request;
  if (state !== "applied") {
    const open = state === "pending" || state === "approved";
    const advice = open ? `\`cancel ${id}\` withdraws it.` : `\`show ${id}\` says what became of it.`;
    throw new Refusal(
      `${id} is ${stateInWords(state)}, not applied, so there is nothing to ${type}. ${advice}`,
      "request",
    );
  }
  const kind = kindNamed(plan.kind);
  const base = {
    kind,
    array,
    command: `${type} ${id}`,
    origin: { type, of: id },
    movesRevert: revert !== undefined,
    deadline: revert?.at,
  };
  if (type === "undo") {
    if (plan.items.some(({ unreadable }) => unreadable)) {
      throw new Refusal(
        `${id} has no undo: the array never showed the earlier value. Request the value that you want.`,
        "request",
      );
    }
    const note = revert
      ? `This ends ${id} early, and not ${moment(revert.at)}.`
      : request.overrode &&
        `These values were temporary under ${listed(request.overrode)}, and will now last. Use \`for=\` on a new request instead, if they should not.`;
    const basis = await readBasis(desk.store, array, plan);
    return {
      ...base,
      note,
      basis,
      wishes: (context) => (revert ? wishesToEnd(desk, request, context) : wishBack(kind, plan.items, id, context)),
    };
  }
  if (!revert) {
    throw new Refusal(
      `${id} has no revert ahead of it. ${request.afterword ?? "It was not temporary."} \`requests temporary\` lists those that have.`,
      "request",
    );
  }
  const wishes = async (context: PlanContext): Promise<Wish[]> =>
    (await wishesToEnd(desk, request, context)).map((wish) => ({ ...wish, goal: {} }));
  if (type === "keep") return { ...base, wishes, note: `What ${id} set will last: ${describePlan(plan)}.` };
  const forMs = byMs ?? request.forMs ?? 0;
  return { ...base, wishes, forMs, until: revert.at + forMs, command: `${base.command} for=${formatDuration(forMs)}` };
}

/** A temporary change ends early just as it would on time. */
async function wishesToEnd({ store }: Desk, request: Request, context: PlanContext): Promise<Wish[]> {
  const { id, array } = request;
  const { plan } = await beforeExtensions(request, (earlier) => store.requests.get(earlier));
  const kind = kindNamed(plan.kind);
  const wishes = await rewish(kind, plan.items, context);
  const holds = await readHolds(store, array, { kind: plan.kind, items: wishes });
  return wishes.map((wish, index) => {
    const { goal: owed, theirs } = releaseOf(holds[index] ?? {}, id, wish.settings);
    const { goal, doubtful } = wayBack(kind, plan.items[index]?.subject ?? wish.subject, wish, owed);
    if (doubtful.length > 0)
      return { ...wish, goal, warning: "The old limit is not put back where the label or size has changed:" };
    const warning = theirs.length > 0 ? "A value that someone else has set since stays on" : wish.warning;
    return { ...wish, goal, warning };
  });
}
