import type { Kind, PlanContext, Wish } from "../changes/kind.js";
import { objectsOf, type Plan, subjectsOf } from "../changes/plan.js";
import { makePlan, rewish } from "../changes/planner.js";
import { kindNamed } from "../changes/registry.js";
import { isSame } from "../changes/settings.js";
import { describePlan } from "../changes/wording.js";
import { Refusal } from "../common/errors.js";
import { listed } from "../common/text.js";
import { INDEX } from "../store/indexes.js";
import { type Person, requireRole } from "../workflow/access.js";
import { propose, replan, requireReplannable } from "../workflow/proposal.js";
import type { Request } from "../workflow/request.js";
import type { Desk } from "./desk.js";

/** What someone asks for, whether typed or from a form. */
export interface Change {
  kind: Kind;
  array: string | undefined;
  reason: string;
  /** As it would be typed. */
  command: string;
  wishes(context: PlanContext): Promise<Wish[]>;
}

/** Plans a change against the live array, and stores it as a request that waits for approval. */
export async function submit(desk: Desk, person: Person, change: Change): Promise<Request> {
  requireRole(person, "requester", "request changes");
  await requireRoomFor(desk, person);
  const context = planContext(desk, change.array);
  const plan = await planned(desk, change.kind, await change.wishes(context), context);
  const proposal = {
    array: context.array.name,
    requester: person.id,
    reason: change.reason,
    command: change.command,
    plan,
  };
  return desk.store.transact(async (tx) => {
    const id = await tx.nextId();
    // Counted after the id is read: a request that slips in between takes that id, and this one starts over.
    await requireRoomFor(desk, person);
    return tx.save(propose(id, proposal, desk.config.policy, tx.now));
  });
}

/** Gives a stale request a new plan toward the same goal. */
export async function planAgain(desk: Desk, person: Person, id: string): Promise<Request> {
  const request = await desk.store.requests.get(id);
  requireReplannable(request, person);
  const context = planContext(desk, request.array);
  const kind = kindNamed(request.plan.kind);
  const plan = await planned(desk, kind, await rewish(kind, request.plan.items, context), context);
  return desk.store.transact(async (tx) =>
    tx.save(replan(await tx.request(id), person, plan, desk.config.policy, tx.now)),
  );
}

function planContext({ fleet, config }: Desk, array: string | undefined): PlanContext {
  return { array: fleet.pick(array), mostObjects: config.limits.objectsPerRequest };
}

async function planned({ store }: Desk, kind: Kind, wishes: Wish[], context: PlanContext): Promise<Plan> {
  const whole = await makePlan(kind, wishes, context);
  const items = whole.items.filter(({ before, after }) => !isSame(before, after));
  if (items.length === 0) throw new Refusal(`That would change nothing, so I made no request. ${describePlan(whole)}.`);
  const plan = { ...whole, items };
  const indexes = objectsOf(subjectsOf(plan)).map((object) => INDEX.openOn(context.array.name, object));
  const rivals = await store.requests.idsInAny(indexes);
  if (rivals.length > 0) plan.warnings.push(`Also open on the same object: ${listed(rivals)}.`);
  return plan;
}

async function requireRoomFor({ store, config }: Desk, person: Person): Promise<void> {
  const most = config.limits.openRequestsPerPerson;
  if ((await store.requests.count(INDEX.openBy(person.id))) < most) return;
  throw new Refusal(
    `You have ${most} open requests, which is the limit. Cancel one first: \`requests mine\` lists them.`,
  );
}
