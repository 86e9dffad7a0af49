import type { StorageArray } from "../../array/storage-array.js";
import { Refusal } from "../../common/errors.js";
import { code, formatCount } from "../../common/text.js";
import { INDEX } from "../../store/indexes.js";
import { asEdit, requireEditable } from "../../workflow/approval/edit.js";
import { type Proposal, propose } from "../../workflow/approval/proposal.js";
import { checkTicket, requireTicket } from "../../workflow/approval/ticket.js";
import type { LivePolicy } from "../../workflow/policy/risk.js";
import { type Person, requireRole } from "../../workflow/policy/roles.js";
import type { Request } from "../../workflow/request/request.js";
import { resolveWhen } from "../../workflow/time/calendar.js";
import { emergencyRoute } from "../emergency/check-bounds.js";
import { planFor } from "../planning/plan-change.js";
import { arrayPolicy } from "../policy/array-policy.js";
import { livePolicy } from "../policy/live-policy.js";
import type { Services } from "../services.js";
import { findVictim } from "../victim/find-victim.js";
import { locateOrRefuse } from "../volumes/locate-array.js";
import { markAskedAgain } from "./asked-again.js";
import { type Gathering, gatherCardFacts, type Planned } from "./card-facts.js";
import { withEditNote } from "./edit-in-force.js";
import type { Change } from "./requested-change.js";
import { requireSense } from "./require-sense.js";

interface Prepared {
  proposal: Proposal;
  policy: LivePolicy;
}

/** Makes every check that needs no transaction, and stores nothing. `onPlanned` may begin work that runs beside them. */
async function prepare(
  services: Services,
  person: Person,
  change: Change,
  onPlanned?: (array: StorageArray, planned: Planned) => void,
): Promise<Prepared> {
  const { store } = services;
  requireRole(person, "requester", "request changes");
  requireSense(change);
  const { reason, command, commandName, intent, lifetime, origin, texts, originalReason } = change;
  const at = change.at && resolveWhen(change.at, person.timeZone, store.clock());
  await requireRoomFor(services, person, change);
  const originKey = change.origin && change.array;
  const array = await (originKey
    ? locateOrRefuse(services, originKey)
    : store.arrays.register(services.fleet.pick(change.array)));
  const key = originKey ?? array.key;
  const ticket = change.ticket ? checkTicket(arrayPolicy(services, key), change.ticket) : change.originalTicket;
  const planned = await planFor(services, array, change, key, { at });
  const victim = await findVictim(array, change);
  onPlanned?.(array, { plan: planned, victim, origin });
  const policy = await livePolicy(services, key, planned, change);
  const plan = await withEditNote(services, origin, planned, policy);
  const terms = { array: key, requester: person.id, plan, at, lifetime, origin };
  const isEmergency = lifetime.type === "temporary" && lifetime.emergency;
  const route = await emergencyRoute(services, { ...terms, id: change.editing?.id }, isEmergency);
  const words = { reason, command, commandName, intent, texts, originalReason };
  return { policy, proposal: { ...terms, ...ticket, ...words, victim, route } };
}

/** The request that `submit` would store now. Unless it is an edit, it has no id. */
export async function dryRun(services: Services, person: Person, change: Change): Promise<Request> {
  const { proposal, policy } = await prepare(services, person, change);
  return propose(change.editing?.id ?? "", proposal, policy, services.store.clock()).request;
}

/** Plans a change against the live array, and stores it as a request that waits for approval. An edit keeps its id. */
export async function submit(services: Services, person: Person, change: Change): Promise<Request> {
  const { store } = services;
  let facts: Gathering | undefined;
  const { proposal, policy } = await prepare(services, person, change, (array, planned) => {
    facts = gatherCardFacts(services, array, planned);
  });
  const known = await facts?.first();
  const request = await store.inTurn(() =>
    store.transact(async (tx) => {
      const { editing } = change;
      const stored = editing && (await tx.request(editing.id));
      if (stored) requireEditable(stored, person, editing?.version);
      const id = stored?.id ?? (await tx.nextId());
      // Checked after the id is read: a request that is made in between takes that id, and this one starts over.
      await requireRoomFor(services, person, change);
      const proposed = propose(id, { ...proposal, ...known }, policy, tx.now);
      requireTicket(proposed.request, policy);
      const saved = tx.save(editing && stored ? asEdit(stored, proposed, editing, tx.now) : proposed);
      await markAskedAgain(store, tx, saved, stored);
      return saved;
    }),
  );
  facts?.addRestTo(request);
  return request;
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
