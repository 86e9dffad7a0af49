import type { PlanContext, Wish } from "../changes/kind.js";
import { type Loads, measure } from "../changes/loads.js";
import { rewish } from "../changes/planner.js";
import { kindNamed } from "../changes/registry.js";
import { Refusal } from "../common/errors.js";
import { within } from "../common/time.js";
import { INDEX } from "../store/indexes.js";
import { type Person, requireRole } from "../workflow/access.js";
import { resolveWhen } from "../workflow/calendar.js";
import { type Proposal, propose, replan, requireReplannable } from "../workflow/proposal.js";
import type { Request } from "../workflow/request.js";
import type { Change } from "./change.js";
import type { Desk } from "./desk.js";
import { followUp } from "./follow-up.js";
import { livePolicy } from "./live-policy.js";
import { locateOrRefuse } from "./locate.js";
import { type Intent, planFor } from "./planning.js";
import { restoration } from "./restore.js";

/** Figures that take longer follow in an edit of the card. */
const FIGURES_WITHIN_MS: number = 100;

/** Plans a change against the live array, and stores it as a request that waits for approval. */
export async function submit(desk: Desk, person: Person, change: Change): Promise<Request> {
  const { store } = desk;
  requireRole(person, "requester", "request changes");
  const { reason, command } = change;
  const at = change.at && resolveWhen(change.at, person.timeZone, store.clock());
  await requireRoomFor(desk, person, change);
  const originKey = change.origin && change.array;
  const array = await (originKey
    ? locateOrRefuse(desk, originKey)
    : store.arrays.register(desk.fleet.pick(change.array)));
  const key = originKey ?? array.key;
  const plan = await planFor(desk, array, change, key);
  const figures = measure(array, plan, "before");
  const policy = await livePolicy(desk, key, plan);
  const loads = await within(FIGURES_WITHIN_MS, figures);
  const proposal = { loads, array: key, requester: person.id, reason, command, plan, at, ...timingOf(change) };
  const request = await store.inTurn(() =>
    store.transact(async (tx) => {
      const id = await tx.nextId();
      // Checked after the id is read: a request that slips in between takes that id, and this one starts over.
      await requireRoomFor(desk, person, change);
      return tx.save(propose(id, proposal, policy, tx.now));
    }),
  );
  if (!loads) desk.tasks.run("adding live figures to a card", async () => addLoads(desk, request, await figures));
  return request;
}

function addLoads({ store }: Desk, { id, token, planId }: Request, loads: Loads): Promise<void> {
  return store.transact(async (tx) => {
    const request = await tx.request(id);
    if (
      request.token !== token ||
      request.state !== "pending" ||
      request.planId !== planId ||
      Object.keys(loads).length === 0
    )
      return;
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
  const { array } = request;
  const intent = await intentOf(desk, request);
  const plan = await planFor(desk, await locateOrRefuse(desk, array), intent, array);
  const policy = await livePolicy(desk, array, plan);
  const { timeZone } = await desk.directory.person(request.requester);
  return desk.store.transact(async (tx) =>
    tx.save(replan(await tx.request(id), person, { plan, ...timingOf(intent) }, policy, tx.now, timeZone)),
  );
}

function timingOf({ forMs, until, origin, deadline, basis }: Intent): Partial<Proposal> {
  return { forMs, until, origin, deadline, basis };
}

async function intentOf(desk: Desk, { origin, plan, forMs }: Request): Promise<Intent> {
  if (origin?.type === "restore") return restoration(desk, Number(origin.of));
  if (origin && origin.type !== "revert") return followUp(desk, origin.type, origin.of, forMs);
  const kind = kindNamed(plan.kind);
  return { kind, forMs, wishes: (context: PlanContext): Promise<Wish[]> => rewish(kind, plan.items, context) };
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
