import { isDeepStrictEqual } from "node:util";
import type { Loads } from "../../changes/loads.js";
import { Refusal } from "../../common/errors.js";
import { code, formatCount } from "../../common/text.js";
import { within } from "../../common/time.js";
import { INDEX } from "../../store/indexes.js";
import { asEdit, requireEditable } from "../../workflow/approval/edit.js";
import { propose } from "../../workflow/approval/proposal.js";
import { checkTicket, requireTicket } from "../../workflow/approval/ticket.js";
import { type Person, requireRole } from "../../workflow/policy/roles.js";
import type { Request } from "../../workflow/request/request.js";
import { resolveWhen } from "../../workflow/time/calendar.js";
import { emergencyRoute } from "../emergency/check-bounds.js";
import { measureForCard } from "../load/current-load.js";
import { planFor } from "../planning/plan-change.js";
import { arrayPolicy } from "../policy/array-policy.js";
import { livePolicy } from "../policy/live-policy.js";
import type { Services } from "../services.js";
import { findVictim } from "../victim/find-victim.js";
import { locateOrRefuse } from "../volumes/locate-array.js";
import { markAskedAgain } from "./asked-again.js";
import { withEditNote } from "./edit-in-force.js";
import type { Change } from "./requested-change.js";
import { requireSense } from "./require-sense.js";

/** Measurements that take longer are added to the card later. */
const MEASURE_WITHIN_MS: number = 100;

/** Plans a change against the live array, and stores it as a request that waits for approval. An edit keeps its id. */
export async function submit(services: Services, person: Person, change: Change): Promise<Request> {
  const { store } = services;
  requireRole(person, "requester", "request changes");
  requireSense(change);
  const { reason, command, commandName, intent, lifetime, origin } = change;
  const at = change.at && resolveWhen(change.at, person.timeZone, store.clock());
  await requireRoomFor(services, person, change);
  const originKey = change.origin && change.array;
  const array = await (originKey
    ? locateOrRefuse(services, originKey)
    : store.arrays.register(services.fleet.pick(change.array)));
  const key = originKey ?? array.key;
  const ticket = change.ticket ? checkTicket(arrayPolicy(services, key), change.ticket) : change.originalTicket;
  const planned = await planFor(services, array, change, key, { at });
  const measuring = measureForCard(services, array, planned);
  const policy = await livePolicy(services, key, planned, change);
  const plan = await withEditNote(services, origin, planned, policy);
  const victim = await findVictim(array, change);
  const candidate = { id: change.editing?.id, array: key, requester: person.id, plan, at, lifetime, origin };
  const route = await emergencyRoute(services, candidate, lifetime.type === "temporary" && lifetime.emergency);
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

export function addLoads({ store }: Services, { id, token, planId }: Request, loads: Loads): Promise<void> {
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

async function requireRoomFor({ store, config }: Services, person: Person, { origin, editing }: Change): Promise<void> {
  const [duplicate] = origin ? await store.requests.list(INDEX.openFrom(origin), 1) : [];
  if (duplicate && duplicate.id !== editing?.id) {
    const { id, state, command } = duplicate;
    // Two edits or extensions of one change may ask for different things.
    throw new Refusal(
      duplicate.temporary
        ? `${id} asks to ${origin?.type} ${origin?.of} already, and is ${state}: ${code(command)}. To ask for something else, ${duplicate.requester === person.id ? "type" : "ask its requester to type"} ${code(`${state === "pending" ? "edit" : "cancel"} ${id}`)}.`
        : `${id} asks for that already, and is ${state}. \`show ${id}\` has its buttons.`,
    );
  }
  // Editing a pending request adds none. A stale one is not counted, so it needs room.
  if (editing && (await store.requests.get(editing.id)).state === "pending") return;
  const max = config.limits.openRequestsPerPerson;
  if ((await store.requests.count(INDEX.openBy(person.id))) < max) return;
  throw new Refusal(
    `You have ${formatCount(max, "open request")}, which is the limit. Cancel one first: \`requests mine\` lists them.`,
  );
}
