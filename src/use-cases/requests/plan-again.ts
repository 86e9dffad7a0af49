import type { StorageArray } from "../../array/storage-array.js";
import { checkArgs } from "../../changes/arguments/command.js";
import { workloadField, workloadsField } from "../../changes/arguments/volume-fields.js";
import type { PlanContext, Target } from "../../changes/kind.js";
import { kindNamed } from "../../changes/kinds/index.js";
import { rereadTargets } from "../../changes/planner.js";
import type { Settings } from "../../changes/settings.js";
import { Refusal, unlessRefusal } from "../../common/errors.js";
import { replan } from "../../workflow/approval/proposal.js";
import { timeAfterReplan } from "../../workflow/approval/replan-time.js";
import { howToAddTicket, requireTicket } from "../../workflow/approval/ticket.js";
import { requireAllowed } from "../../workflow/policy/permissions.js";
import type { Person } from "../../workflow/policy/roles.js";
import { textsOf } from "../../workflow/request/codec.js";
import { lifetimeOf } from "../../workflow/request/lifetime.js";
import type { Request } from "../../workflow/request/request.js";
import { newRevertAtOf } from "../../workflow/request/request.js";
import { limitOfTexts } from "../commands/limit.js";
import { isBaseline, measuringForGood } from "../diagnosis/baseline.js";
import { measuring } from "../diagnosis/measure-neighbours.js";
import { candidateOf, emergencyRoute } from "../emergency/check-bounds.js";
import { planLimit } from "../limit/plan-limit.js";
import { type ChangeToPlan, planFor } from "../planning/plan-change.js";
import { arrayPolicy } from "../policy/array-policy.js";
import { livePolicy } from "../policy/live-policy.js";
import type { Services } from "../services.js";
import { targetsToUpdate } from "../tiers/tier-members.js";
import { locateOrRefuse } from "../volumes/locate-array.js";
import { gatherCardFacts } from "./card-facts.js";
import { editTerms, limitBehind, withEditNote } from "./edit-in-force.js";
import { followUp } from "./follow-up.js";
import { changeToRestore } from "./reverse-outside-change.js";

/** Gives a stale request a new plan toward the same goal. */
export async function planAgain(services: Services, person: Person, id: string): Promise<Request> {
  const request = await services.store.requests.get(id);
  requireAllowed(person, "replan", request);
  const { array } = request;
  const located = await locateOrRefuse(services, array);
  const { timeZone } = await services.directory.person(request.requester);
  const { schedule, risk } = request;
  const at =
    schedule.at && timeAfterReplan(schedule.at, timeZone, risk, arrayPolicy(services, array), services.store.clock());
  const change = await changeOf(services, request, located, at);
  const fresh = await planFor(services, located, change, array, { at, replaces: id });
  const facts = gatherCardFacts(services, located, { ...request, plan: fresh });
  const policy = await livePolicy(services, array, fresh, change);
  const plan = await withEditNote(services, change.origin, fresh, policy);
  const route = await emergencyRoute(services, { ...candidateOf(request), plan }, request.emergency !== undefined);
  const known = await facts.first();
  const replanned = await services.store.transact(async (tx) => {
    const planned = { plan, lifetime: change.lifetime, origin: change.origin, route };
    const next = replan(await tx.request(id), person, planned, policy, tx.now, timeZone);
    requireTicket(next.request, policy, person.id === request.requester ? undefined : howToAddTicket(id));
    return tx.save({ ...next, request: { ...next.request, ...known } });
  });
  facts.addRestTo(replanned);
  return replanned;
}

/** What the request's command would ask for now. Where the command chose its own objects, it chooses them again. */
async function changeOf(
  services: Services,
  request: Request,
  array: StorageArray,
  at: number | undefined,
): Promise<ChangeToPlan> {
  const { origin, plan, temporary, intent } = request;
  if (origin?.type === "restore") return changeToRestore(services, Number(origin.of));
  if (origin && origin.type !== "revert" && origin.type !== "period" && origin.type !== "edit")
    return followUp(services, origin.type, origin.of, temporary?.forMs);
  const change = { kind: kindNamed(plan.kind), intent, lifetime: lifetimeOf(request) };
  if (intent === "tiers-update") return { ...change, targets: (context) => targetsToUpdate(services, context) };
  if (isBaseline(request))
    return {
      ...change,
      ...(await measuringForGood(services, array, workloadsField.parse(textsOf(request).volumes ?? ""))),
    };
  if (intent === "measure")
    return { ...change, ...(await measuring(services, array, workloadField.parse(textsOf(request).volume ?? ""))) };
  const targets: ChangeToPlan["targets"] = async (context) => {
    const same = await sameObjects(request, context);
    return [...same, ...(await otherVolumesNamed(request, same, context))];
  };
  const limit = await limitBehind(services, request);
  const asked = { services, array, key: request.array, lifetime: change.lifetime, at, replaces: request.id };
  const way = plan.total ? await planLimit({ ...asked, ...limitOfTexts(textsOf(request)), edits: limit }) : { targets };
  if (!limit) return { ...change, ...way };
  const terms = editTerms(limit, newRevertAtOf(request) ? undefined : temporary?.forMs, services.store.clock());
  return { ...change, ...way, origin: terms.origin, lifetime: { type: "temporary", forMs: terms.forMs } };
}

/** A request to create must not take over what someone else has made since, nor a request to change bring back what is gone. */
async function sameObjects({ id, plan }: Request, context: PlanContext): Promise<Target[]> {
  const kind = kindNamed(plan.kind);
  const targets = await rereadTargets(kind, plan.items, context);
  const exists = (settings: Settings = {}): boolean => Object.keys(settings).length > 0;
  const other = targets.find(({ settings }, index) => exists(settings) !== exists(plan.items[index]?.before));
  if (!other || !kind.discovery.areCreatedAndDeleted) return targets;
  throw new Refusal(
    `${other.subject.name} has been ${exists(other.settings) ? "created" : "deleted"} since ${id} was planned. Make a new request for what you want now.`,
  );
}

/** A plan leaves out the volumes that needed nothing. They may need the change by now. */
async function otherVolumesNamed(
  request: Request,
  planned: readonly Target[],
  context: PlanContext,
): Promise<Target[]> {
  const command = kindNamed(request.plan.kind).commands.find(({ name }) => name === request.commandName);
  // After a volume was relabelled, the typed names may mean other volumes.
  if (!command || planned.some(({ subject, altered }) => !("ldevId" in subject.ref) || altered?.length)) return [];
  const texts = Object.fromEntries(Object.entries(textsOf(request)).filter(([key]) => key in command.fields));
  const { args, errors, missing } = checkArgs(command, texts);
  if (errors.length + missing.length > 0) return [];
  const named = (await unlessRefusal(command.targets(args, context))) ?? [];
  const keys = new Set(planned.map(({ subject }) => subject.key));
  return named.filter(({ subject }) => !keys.has(subject.key));
}
