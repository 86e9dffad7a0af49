import type { StorageArray } from "../../array/storage-array.js";
import { asArgument } from "../../changes/arguments/command.js";
import { findWorkload } from "../../changes/arguments/find-workload.js";
import type { VolumeName } from "../../changes/arguments/volume-fields.js";
import { describePlan } from "../../changes/describe-plan.js";
import { kindNamed } from "../../changes/kinds/index.js";
import { volumeKey } from "../../changes/plan.js";
import { differences } from "../../changes/settings.js";
import { volumeName } from "../../changes/volume-subjects.js";
import { NotFound, Refusal } from "../../common/errors.js";
import { code, formatList } from "../../common/text.js";
import { formatTime, SECOND } from "../../common/time.js";
import { typedOf } from "../../common/volume-selector.js";
import { INDEX } from "../../store/indexes.js";
import { canLifeChange } from "../../workflow/account/life.js";
import { canBeLifted } from "../../workflow/emergency/status.js";
import { may } from "../../workflow/policy/permissions.js";
import { type Person, requireViewer } from "../../workflow/policy/roles.js";
import { type Request, requestNumber } from "../../workflow/request/request.js";
import type { Services } from "../services.js";
import { askArraysFor, describeUnanswered, onlyArray } from "../volumes/array-of-volumes.js";
import { withLivesNow } from "./lives.js";

/** A permanent change that is further back in a volume's history must be named by its id. */
const REQUESTS_SEARCHED: number = 200;
const CHOICES_SHOWN: number = 8;
const EACH_ARRAY_WITHIN_MS: number = 15 * SECOND;

/** The request that a command names: by its id, or as the one change on a host or a volume that can be meant. */
export async function requestMeant(
  services: Services,
  person: Person,
  action: "undo" | "lift" | "extend" | "keep" | "edit",
  named: string | VolumeName,
  arrayName: string | undefined,
): Promise<string> {
  if (typeof named === "string") return named;
  requireViewer(person);
  const { key, ids, name, isHost } = await locateWorkload(services, action, named, arrayName);
  const requests = await requestsOn(services, key, ids);
  const candidates = action === "undo" ? requests : requests.filter(({ temporary }) => temporary?.revert);
  const onIt =
    action === "lift"
      ? requests.filter(canBeLifted)
      : (await stillOn(services, candidates)).filter(({ life }) => action !== "edit" || life?.type !== "covered");
  // A round of measuring often comes just before a limit, and is still on beside it.
  const isMeasuring = ({ intent }: Request): boolean => intent === "measure";
  const hasLimit = onIt.some((request) => request.temporary && !isMeasuring(request));
  const choices = hasLimit ? onIt.filter((request) => !isMeasuring(request)) : onIt;
  const [only] = choices;
  if (only && choices.length === 1) return only.id;
  if (!only) {
    const typed = asArgument(typedOf(named));
    const lookUp = isHost
      ? `${code(`qos show ${typed}`)} shows its limits.`
      : `${code(`audit ${typed}`)} shows its history.`;
    const advice =
      action === "lift"
        ? `No emergency change is on ${name}. To reverse another change, request ${code(`undo ${typed}`)}.`
        : `No ${action === "undo" ? "" : "temporary "}change of mine is in force on ${name}. ${lookUp}`;
    throw new Refusal(advice, "request");
  }
  const lines = choices.slice(0, CHOICES_SHOWN).map((request) => {
    const end = request.temporary?.revert?.at;
    // Lifting needs no approval.
    const verb = action === "undo" && may(person, "lift", request) ? "lift" : action;
    return `• ${code(`${verb} ${request.id}`)} for ${describePlan(request.plan, 1)}${end ? `, until ${formatTime(end)}` : ""}`;
  });
  throw new Refusal(
    [`${choices.length} changes are on ${name}. Type the one that you mean:`, ...lines].join("\n"),
    "request",
  );
}

async function locateWorkload(
  services: Services,
  action: string,
  named: VolumeName,
  arrayName: string | undefined,
): Promise<{ key: string; ids: Set<number>; name: string; isHost: boolean }> {
  try {
    const array = await services.store.arrays.register(await arrayWith(services, action, named, arrayName));
    const { host, volumes } = await findWorkload(array, named);
    const name =
      host === undefined
        ? formatList(volumes.map(({ ldevId, label }) => volumeName(ldevId, label)))
        : `host ${code(host)}`;
    return { key: array.key, ids: new Set(volumes.map(({ ldevId }) => ldevId)), name, isHost: host !== undefined };
  } catch (error) {
    if (!(error instanceof NotFound)) throw error;
    throw new Refusal(`${code(typedOf(named))} is not a request id, such as \`CR-12\`. ${error.message}`, "request");
  }
}

async function arrayWith(services: Services, action: string, named: VolumeName, name?: string): Promise<StorageArray> {
  if (name || services.fleet.all.length === 1) return services.fleet.pick(name);
  const answers = await askArraysFor(services, { workloads: [named] }, EACH_ARRAY_WITHIN_MS);
  const only = onlyArray(answers);
  if (only) return only;
  const possible = answers.filter(({ has }) => has !== "no");
  if (possible.length === 0) throw new NotFound(answers.map(({ problem }) => problem).join("\n"));
  const commands = possible.map(({ array }) => code(`${action} ${typedOf(named)} array=${array.name}`));
  const unanswered = possible.filter(({ has }) => has === "unknown").map(describeUnanswered);
  throw new Refusal([...unanswered, `Say which array you mean: ${formatList(commands, "or")}.`].join("\n"), "request");
}

/** Newest first, each with only the part of its plan that changes these volumes. */
async function requestsOn({ store }: Services, array: string, volumes: ReadonlySet<number>): Promise<Request[]> {
  const { requests } = store;
  const [all, temporary] = await Promise.all([
    requests.idsInAny([...volumes].map((id) => INDEX.on(array, volumeKey(id)))),
    requests.idsInAny([INDEX.temporary]),
  ]);
  const ids = all
    .sort((a, b) => requestNumber(b) - requestNumber(a))
    .filter((id, index) => index < REQUESTS_SEARCHED || temporary.includes(id));
  return (await Promise.all(ids.map((id) => requests.get(id)))).flatMap((request) => {
    const { memberOf } = kindNamed(request.plan.kind);
    const items = request.plan.items.filter(({ subject, goal, before, after }) => {
      const changed = differences(before, after);
      const names = changed.length > 0 ? changed : Object.keys(goal);
      // That another volume joins its group is no change to these.
      const members = names.map((name) => memberOf?.(name));
      const isAboutOthers = members.length > 0 && members.every((id) => id !== undefined && !volumes.has(id));
      return !isAboutOthers && subject.volumes.some(({ id }) => volumes.has(id));
    });
    return items.length > 0 ? [{ ...request, plan: { ...request.plan, items } }] : [];
  });
}

/** A temporary change counts while it is covered too. A permanent one that only turned values off counts until the next. */
async function stillOn(services: Services, requests: readonly Request[]): Promise<Request[]> {
  const applied = requests.filter((request) => canLifeChange(request) && !request.temporary?.revertNote);
  const on = (await withLivesNow(services, applied)).filter(
    ({ life, temporary }) =>
      life?.type === "in_force" || life?.type === "partly_in_force" || (temporary && life?.type === "covered"),
  );
  const leavesValue = ({ plan }: Request): boolean =>
    plan.items.some(({ goal }) => Object.values(goal).some((value) => value !== null));
  return on.filter((request, index) => index === 0 || request.temporary || leavesValue(request));
}
