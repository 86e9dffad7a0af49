import { type Loads, measure } from "../changes/gauges.js";
import type { Kind, PlanContext, Wish } from "../changes/kind.js";
import { objectsOf, type Plan, subjectsOf } from "../changes/plan.js";
import { makePlan, rewish } from "../changes/planner.js";
import { kindNamed } from "../changes/registry.js";
import { isSame } from "../changes/settings.js";
import { describePlan } from "../changes/wording.js";
import { Refusal } from "../common/errors.js";
import { listed } from "../common/text.js";
import { within } from "../common/time.js";
import { policyFor } from "../config/policy.js";
import { FREEZES, holdsOn } from "../store/documents.js";
import { INDEX } from "../store/indexes.js";
import { type Person, requireRole } from "../workflow/access.js";
import { resolveWhen, type When } from "../workflow/calendar.js";
import { describeFreeze, freezeOn } from "../workflow/freeze.js";
import { holdersUnder } from "../workflow/holds.js";
import { propose, replan, requireReplannable } from "../workflow/proposal.js";
import type { Request } from "../workflow/request.js";
import type { Desk } from "./desk.js";
import { followUp } from "./follow-up.js";

/** Figures that take longer follow in an edit of the card. */
const FIGURES_WITHIN_MS: number = 100;

/** What someone asks for, whether typed, from a form or by a button. */
export interface Change extends Pick<Request, "reason" | "command" | "forMs" | "until" | "origin"> {
  kind: Kind;
  array: string | undefined;
  at?: When;
  /** It ends or moves a timed revert, which is a change even where no value differs. */
  movesRevert?: boolean;
  /** For the approver, beside the warnings. */
  note?: string;
  wishes(context: PlanContext): Promise<Wish[]>;
}

/** Plans a change against the live array, and stores it as a request that waits for approval. */
export async function submit(desk: Desk, person: Person, change: Change): Promise<Request> {
  const { store, config } = desk;
  requireRole(person, "requester", "request changes");
  const { reason, command, forMs, until, origin } = change;
  const at = change.at && resolveWhen(change.at, person.timeZone, store.clock());
  await requireRoomFor(desk, person, change);
  const context = planContext(desk, change.array);
  const array = context.array.name;
  const plan = await planned(desk, change, context);
  const figures = measure(context.array, plan, "before");
  const loads = await within(FIGURES_WITHIN_MS, figures);
  const proposal = { loads, array, requester: person.id, reason, command, plan, at, forMs, until, origin };
  const request = await store.inTurn(() =>
    store.transact(async (tx) => {
      const id = await tx.nextId();
      // Checked after the id is read: a request that slips in between takes that id, and this one starts over.
      await requireRoomFor(desk, person, change);
      return tx.save(propose(id, proposal, policyFor(config, array), tx.now));
    }),
  );
  if (!loads) desk.tasks.run("adding live figures to a card", async () => addLoads(desk, request, await figures));
  return request;
}

function addLoads({ store }: Desk, { id, planId }: Request, loads: Loads): Promise<void> {
  return store.transact(async (tx) => {
    const request = await tx.request(id);
    if (request.state !== "pending" || request.planId !== planId || Object.keys(loads).length === 0) return;
    tx.save({
      request: { ...request, loads },
      events: [{ type: "measured", text: "Live figures were added to the card." }],
    });
  });
}

/** Gives a stale request a new plan toward the same goal. */
export async function planAgain(desk: Desk, person: Person, id: string): Promise<Request> {
  const request = await desk.store.requests.get(id);
  requireReplannable(request, person);
  const { origin, array, plan: old, forMs } = request;
  const kind = kindNamed(old.kind);
  const change =
    origin && origin.type !== "revert"
      ? await followUp(desk, origin.type, origin.of)
      : { kind, forMs, wishes: (context: PlanContext) => rewish(kind, old.items, context) };
  const plan = await planned(desk, change, planContext(desk, array));
  return desk.store.transact(async (tx) =>
    tx.save(replan(await tx.request(id), person, plan, policyFor(desk.config, array), tx.now)),
  );
}

function planContext({ fleet, config }: Desk, array: string | undefined): PlanContext {
  return { array: fleet.pick(array), mostObjects: config.limits.objectsPerRequest };
}

async function planned(
  { store }: Desk,
  change: Pick<Change, "kind" | "wishes" | "forMs" | "movesRevert" | "note">,
  context: PlanContext,
): Promise<Plan> {
  const array = context.array.name;
  const whole = await makePlan(change.kind, await change.wishes(context), context);
  const holds = await Promise.all(
    whole.items.map(({ subject }) => store.read(holdsOn(array, whole.kind, subject.key))),
  );
  const holders = whole.items.map((item, index) => holdersUnder(holds[index] ?? {}, item));
  const items = whole.items.filter(
    ({ before, after }, index) => change.movesRevert || holders[index]?.length || !isSame(before, after),
  );
  if (items.length === 0) throw new Refusal(`That would change nothing, so I made no request. ${describePlan(whole)}.`);

  const plan = { ...whole, items };
  const freeze = freezeOn(await store.read(FREEZES), array, store.clock());
  if (change.note) plan.warnings.push(change.note);
  if (freeze) plan.warnings.push(`When this was asked: ${describeFreeze(freeze)}`);
  const temporary = listed([...new Set(holders.flat())]);
  if (temporary && !change.movesRevert) {
    plan.warnings.push(
      change.forMs === undefined
        ? `This lasts, so ${temporary} will no longer revert these settings.`
        : items.every(({ before, after }) => isSame(before, after))
          ? `This moves the end of ${temporary}.`
          : `${temporary} is temporary too. Each ends at its own time, and the last to end restores the original value.`,
    );
  }
  const rivals = await store.requests.idsInAny(
    objectsOf(subjectsOf(plan)).map((object) => INDEX.openOn(array, object)),
  );
  if (rivals.length > 0) plan.warnings.push(`Also open on the same object: ${listed(rivals)}.`);
  return plan;
}

async function requireRoomFor({ store, config }: Desk, person: Person, { origin }: Change): Promise<void> {
  const [twin] = origin ? await store.requests.list(INDEX.openFrom(origin), 1) : [];
  if (twin)
    throw new Refusal(`${twin.id} asks for that already, and is ${twin.state}. \`show ${twin.id}\` has its buttons.`);
  const most = config.limits.openRequestsPerPerson;
  if ((await store.requests.count(INDEX.openBy(person.id))) < most) return;
  throw new Refusal(
    `You have ${most} open requests, which is the limit. Cancel one first: \`requests mine\` lists them.`,
  );
}
