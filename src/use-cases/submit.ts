import type { PlanContext, Target } from "../changes/kind.js";
import { kindNamed } from "../changes/kinds/index.js";
import { type Loads, measureLoads } from "../changes/loads.js";
import { rereadTargets } from "../changes/planner.js";
import { Refusal } from "../common/errors.js";
import { within } from "../common/time.js";
import { INDEX } from "../store/indexes.js";
import { resolveWhen } from "../workflow/calendar.js";
import { propose, replan, requireReplannable } from "../workflow/proposal.js";
import type { Request } from "../workflow/request.js";
import { type Person, requireRole } from "../workflow/roles.js";
import type { Change } from "./change.js";
import { followUp } from "./follow-up.js";
import { livePolicy } from "./live-policy.js";
import { locateOrRefuse } from "./locate.js";
import { type ChangeToPlan, planFor } from "./plan-change.js";
import { changeToRestore } from "./restore.js";
import type { Services } from "./services.js";

/** Figures that take longer follow in an edit of the card. */
const FIGURES_WITHIN_MS: number = 100;

/** Plans a change against the live array, and stores it as a request that waits for approval. */
export async function submit(services: Services, person: Person, change: Change): Promise<Request> {
  const { store } = services;
  requireRole(person, "requester", "request changes");
  const { reason, command, forMs, origin } = change;
  const at = change.at && resolveWhen(change.at, person.timeZone, store.clock());
  await requireRoomFor(services, person, change);
  const originKey = change.origin && change.array;
  const array = await (originKey
    ? locateOrRefuse(services, originKey)
    : store.arrays.register(services.fleet.pick(change.array)));
  const key = originKey ?? array.key;
  const plan = await planFor(services, array, change, key);
  const figures = measureLoads(array, plan, "before");
  const policy = await livePolicy(services, key, plan);
  const loads = await within(FIGURES_WITHIN_MS, figures);
  const proposal = { loads, array: key, requester: person.id, reason, command, plan, at, forMs, origin };
  const request = await store.inTurn(() =>
    store.transact(async (tx) => {
      const id = await tx.nextId();
      // Checked after the id is read: a request that slips in between takes that id, and this one starts over.
      await requireRoomFor(services, person, change);
      return tx.save(propose(id, proposal, policy, tx.now));
    }),
  );
  if (!loads)
    services.tasks.run("adding live figures to a card", async () => addLoads(services, request, await figures));
  return request;
}

function addLoads({ store }: Services, { id, token, planId }: Request, loads: Loads): Promise<void> {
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
export async function planAgain(services: Services, person: Person, id: string): Promise<Request> {
  const request = await services.store.requests.get(id);
  requireReplannable(request, person);
  const { array } = request;
  const intent = await intentOf(services, request);
  const plan = await planFor(services, await locateOrRefuse(services, array), intent, array);
  const policy = await livePolicy(services, array, plan);
  const { timeZone } = await services.directory.person(request.requester);
  return services.store.transact(async (tx) =>
    tx.save(
      replan(
        await tx.request(id),
        person,
        { plan, forMs: intent.forMs, origin: intent.origin },
        policy,
        tx.now,
        timeZone,
      ),
    ),
  );
}

async function intentOf(services: Services, { origin, plan, temporary }: Request): Promise<ChangeToPlan> {
  const forMs = temporary?.forMs;
  if (origin?.type === "restore") return changeToRestore(services, Number(origin.of));
  if (origin && origin.type !== "revert") return followUp(services, origin.type, origin.of, forMs);
  const kind = kindNamed(plan.kind);
  return {
    kind,
    forMs,
    targets: (context: PlanContext): Promise<Target[]> => rereadTargets(kind, plan.items, context),
  };
}

async function requireRoomFor({ store, config }: Services, person: Person, { origin }: Change): Promise<void> {
  const [twin] = origin ? await store.requests.list(INDEX.openFrom(origin), 1) : [];
  if (twin)
    throw new Refusal(`${twin.id} asks for that already, and is ${twin.state}. \`show ${twin.id}\` has its buttons.`);
  const most = config.limits.openRequestsPerPerson;
  if ((await store.requests.count(INDEX.openBy(person.id))) < most) return;
  throw new Refusal(
    `You have ${most} open requests, which is the limit. Cancel one first: \`requests mine\` lists them.`,
  );
}
