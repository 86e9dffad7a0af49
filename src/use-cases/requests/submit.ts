import { isDeepStrictEqual } from "node:util";
import type { StorageArray } from "../../array/storage-array.js";
import { findVolume } from "../../changes/arguments/find-volumes.js";
import type { PlanContext, Target } from "../../changes/kind.js";
import { kindNamed } from "../../changes/kinds/index.js";
import type { Loads } from "../../changes/loads.js";
import { rereadTargets } from "../../changes/planner.js";
import { blameField, Refusal } from "../../common/errors.js";
import { formatCount } from "../../common/text.js";
import { within } from "../../common/time.js";
import { INDEX } from "../../store/indexes.js";
import { asEdit, requireEditable } from "../../workflow/approval/edit.js";
import { propose, replan } from "../../workflow/approval/proposal.js";
import { timeAfterReplan } from "../../workflow/approval/replan-time.js";
import { checkTicket, howToAddTicket, requireTicket } from "../../workflow/approval/ticket.js";
import { requireAllowed } from "../../workflow/policy/permissions.js";
import { type Person, requireRole } from "../../workflow/policy/roles.js";
import { lifetimeOf } from "../../workflow/request/lifetime.js";
import type { Request } from "../../workflow/request/request.js";
import type { Victim } from "../../workflow/request/victim.js";
import { resolveWhen } from "../../workflow/time/calendar.js";
import { stillUnmeasured } from "../diagnosis/measure-neighbours.js";
import { candidateOf, emergencyRoute } from "../emergency/check-bounds.js";
import { measureForCard } from "../load/current-load.js";
import { type ChangeToPlan, planFor } from "../planning/plan-change.js";
import { arrayPolicy } from "../policy/array-policy.js";
import { livePolicy } from "../policy/live-policy.js";
import type { Services } from "../services.js";
import { locateOrRefuse } from "../volumes/locate-array.js";
import { markAskedAgain } from "./asked-again.js";
import { followUp } from "./follow-up.js";
import type { Change } from "./requested-change.js";
import { changeToRestore } from "./reverse-outside-change.js";

/** Measurements that take longer are added to the card later. */
const MEASURE_WITHIN_MS: number = 100;

/** Plans a change against the live array, and stores it as a request that waits for approval. An edit keeps its id. */
export async function submit(services: Services, person: Person, change: Change): Promise<Request> {
  const { store } = services;
  requireRole(person, "requester", "request changes");
  const { reason, command, commandName, intent, lifetime, origin } = change;
  const at = change.at && resolveWhen(change.at, person.timeZone, store.clock());
  if (at !== undefined && lifetime.type === "recurring")
    throw new Refusal("`during=` says when each period starts, so leave out `at=`.", "at");
  await requireRoomFor(services, person, change);
  const originKey = change.origin && change.array;
  const array = await (originKey
    ? locateOrRefuse(services, originKey)
    : store.arrays.register(services.fleet.pick(change.array)));
  const key = originKey ?? array.key;
  const ticket = change.ticket ? checkTicket(arrayPolicy(services, key), change.ticket) : change.originalTicket;
  const plan = await planFor(services, array, change, key, { at });
  const victim = await findVictim(array, change);
  const candidate = { id: change.editing?.id, array: key, requester: person.id, plan, at, lifetime, origin };
  const route = await emergencyRoute(services, candidate, lifetime.type === "temporary" && lifetime.emergency);
  const measuring = measureForCard(services, array, plan);
  const policy = await livePolicy(services, key, plan, change);
  const live = await within(MEASURE_WITHIN_MS, measuring.live);
  // The history is used if it is there already, and is never waited for.
  const loads = await Promise.race([measuring.complete, live]);
  const proposal = { loads, array: key, requester: person.id, reason, command, plan, at, lifetime, origin, victim };
  const request = await store.inTurn(() =>
    store.transact(async (tx) => {
      const { editing, texts, originalReason } = change;
      const stored = editing && (await tx.request(editing.id));
      if (stored) requireEditable(stored, person, editing?.version);
      const id = stored?.id ?? (await tx.nextId());
      // Checked after the id is read: a request that is made in between takes that id, and this one starts over.
      await requireRoomFor(services, person, change);
      const proposed = propose(
        id,
        { ...proposal, ...ticket, commandName, intent, texts, originalReason, route },
        policy,
        tx.now,
      );
      requireTicket(proposed.request, policy);
      const saved = tx.save(editing && stored ? asEdit(stored, proposed, editing, tx.now) : proposed);
      await markAskedAgain(store, tx, saved, stored);
      return saved;
    }),
  );
  services.tasks.run("adding the current load to a card", async () => {
    const shown = loads ?? (await measuring.live);
    if (!loads) await addLoads(services, request, shown);
    const complete = await measuring.complete;
    if (!isDeepStrictEqual(complete, shown)) await addLoads(services, request, complete);
  });
  return request;
}

async function findVictim(array: StorageArray, { lifetime }: Change): Promise<Victim | undefined> {
  const victim = lifetime.type === "temporary" ? lifetime.victim : undefined;
  if (!victim || !("name" in victim)) return victim;
  const { ldevId: id, label } = await blameField("victim", () => findVolume(array, victim.name));
  return { id, label, autoLift: victim.autoLift };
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
      events: [{ type: "measured", text: "The current load was added to the card." }],
    });
  });
}

/** Gives a stale request a new plan toward the same goal. */
export async function planAgain(services: Services, person: Person, id: string): Promise<Request> {
  const request = await services.store.requests.get(id);
  requireAllowed(person, "replan", request);
  const { array } = request;
  const change = await changeOf(services, request);
  const located = await locateOrRefuse(services, array);
  const { timeZone } = await services.directory.person(request.requester);
  const { schedule, risk } = request;
  const at =
    schedule.at && timeAfterReplan(schedule.at, timeZone, risk, arrayPolicy(services, array), services.store.clock());
  const plan = await planFor(services, located, change, array, { at, replaces: id });
  const route = await emergencyRoute(services, { ...candidateOf(request), plan }, request.emergency !== undefined);
  const measuring = measureForCard(services, located, plan);
  const policy = await livePolicy(services, array, plan, change);
  const replanned = await services.store.transact(async (tx) => {
    const planned = { plan, lifetime: change.lifetime, origin: change.origin, route };
    const next = replan(await tx.request(id), person, planned, policy, tx.now, timeZone);
    requireTicket(next.request, policy, person.id === request.requester ? undefined : howToAddTicket(id));
    return tx.save(next);
  });
  services.tasks.run("adding the current load to a card", async () =>
    addLoads(services, replanned, await measuring.complete),
  );
  return replanned;
}

async function changeOf(services: Services, request: Request): Promise<ChangeToPlan> {
  const { origin, plan, temporary, intent } = request;
  const forMs = temporary?.forMs;
  if (origin?.type === "restore") return changeToRestore(services, Number(origin.of));
  if (origin && origin.type !== "revert" && origin.type !== "period")
    return followUp(services, origin.type, origin.of, forMs);
  const kind = kindNamed(plan.kind);
  return {
    kind,
    intent,
    lifetime: lifetimeOf(request),
    async targets(context: PlanContext): Promise<Target[]> {
      const targets = await rereadTargets(kind, plan.items, context);
      // A request to measure must not loosen a limit that was set since it was made.
      return intent === "measure" ? stillUnmeasured(targets) : targets;
    },
  };
}

async function requireRoomFor({ store, config }: Services, person: Person, { origin, editing }: Change): Promise<void> {
  const [duplicate] = origin ? await store.requests.list(INDEX.openFrom(origin), 1) : [];
  if (duplicate && duplicate.id !== editing?.id)
    throw new Refusal(
      `${duplicate.id} asks for that already, and is ${duplicate.state}. \`show ${duplicate.id}\` has its buttons.`,
    );
  // Editing a pending request adds none. A stale one is not counted, so it needs room.
  if (editing && (await store.requests.get(editing.id)).state === "pending") return;
  const max = config.limits.openRequestsPerPerson;
  if ((await store.requests.count(INDEX.openBy(person.id))) < max) return;
  throw new Refusal(
    `You have ${formatCount(max, "open request")}, which is the limit. Cancel one first: \`requests mine\` lists them.`,
  );
}
