import type { StorageArray } from "../../array/storage-array.js";
import { findVolume } from "../../changes/arguments/find-volumes.js";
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

/** The request that a command names: by its id, or as the one change on a volume that can be meant. */
export async function requestMeant(
  services: Services,
  person: Person,
  action: "undo" | "lift" | "extend" | "keep" | "edit",
  named: string | VolumeName,
  arrayName: string | undefined,
): Promise<string> {
  if (typeof named === "string") return named;
  requireViewer(person);
  const { key, id, name } = await locateVolume(services, action, named, arrayName);
  const requests = await requestsOn(services, key, id);
  const candidates = action === "undo" ? requests : requests.filter(({ temporary }) => temporary?.revert);
  const choices =
    action === "lift"
      ? requests.filter(canBeLifted)
      : (await stillOn(services, candidates)).filter(({ life }) => action !== "edit" || life?.type !== "covered");
  const [only] = choices;
  if (only && choices.length === 1) return only.id;
  if (!only) {
    const advice =
      action === "lift"
        ? `No emergency change is on ${name}. To reverse another change, request ${code(`undo ${typedOf(named)}`)}.`
        : `No ${action === "undo" ? "" : "temporary "}change of mine is in force on ${name}. ${code(`audit ${typedOf(named)}`)} shows its history.`;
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

async function locateVolume(
  services: Services,
  action: string,
  named: VolumeName,
  arrayName: string | undefined,
): Promise<{ key: string; id: number; name: string }> {
  try {
    const array = await services.store.arrays.register(await arrayWith(services, action, named, arrayName));
    const { ldevId, label } = await findVolume(array, named);
    return { key: array.key, id: ldevId, name: volumeName(ldevId, label) };
  } catch (error) {
    if (!(error instanceof NotFound)) throw error;
    throw new Refusal(`${code(typedOf(named))} is not a request id, such as \`CR-12\`. ${error.message}`, "request");
  }
}

async function arrayWith(services: Services, action: string, named: VolumeName, name?: string): Promise<StorageArray> {
  if (name || services.fleet.all.length === 1) return services.fleet.pick(name);
  const answers = await askArraysFor(services, { volumes: [named] }, EACH_ARRAY_WITHIN_MS);
  const only = onlyArray(answers);
  if (only) return only;
  const possible = answers.filter(({ has }) => has !== "no");
  if (possible.length === 0) throw new NotFound(answers.map(({ problem }) => problem).join("\n"));
  const commands = possible.map(({ array }) => code(`${action} ${typedOf(named)} array=${array.name}`));
  const unanswered = possible.filter(({ has }) => has === "unknown").map(describeUnanswered);
  throw new Refusal([...unanswered, `Say which array you mean: ${formatList(commands, "or")}.`].join("\n"), "request");
}

/** Newest first, each with only the part of its plan that changes this volume. */
async function requestsOn({ store }: Services, array: string, volume: number): Promise<Request[]> {
  const { requests } = store;
  const [all, temporary] = await Promise.all([
    requests.idsInAny([INDEX.on(array, volumeKey(volume))]),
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
      // That another volume joins its group is no change to this one.
      const isAboutOthers = names.length > 0 && names.every((name) => (memberOf?.(name) ?? volume) !== volume);
      return !isAboutOthers && subject.volumes.some(({ id }) => id === volume);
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
