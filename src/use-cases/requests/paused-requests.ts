import { describeSettings } from "../../changes/describe-plan.js";
import type { Reading } from "../../changes/kind.js";
import { kindNamed } from "../../changes/kinds/index.js";
import { type Item, subjectsOf, writesVisibly } from "../../changes/plan.js";
import { differences } from "../../changes/settings.js";
import { messageOf } from "../../common/errors.js";
import { formatList } from "../../common/text.js";
import { within } from "../../common/time.js";
import { overridesOn } from "../../store/stored-values.js";
import type { Transaction } from "../../store/transaction.js";
import { afterEnd, afterKeep, requestsInOverrides, requestsOverriding } from "../../workflow/account/overrides.js";
import type { Person } from "../../workflow/policy/roles.js";
import { type Comparison, drop, endedBy, release } from "../../workflow/recovery/pause-after-restore.js";
import { isActiveRecurring } from "../../workflow/recurring/series.js";
import { isRevert, type Request, type Transition, withRecovery } from "../../workflow/request/request.js";
import { proposePeriod } from "../../workflow/start/automatic-requests.js";
import type { Services } from "../services.js";
import { locate } from "../volumes/locate-array.js";

/** An array that does not answer must not keep the other requests from being shown. */
const READ_WITHIN_MS: number = 10_000;

/** Reads a request's objects from the array. A failed read gives the verdict "unknown", and does not throw. */
export async function compareWithArray(services: Services, { array, plan }: Request): Promise<Comparison> {
  const unknown = (text: string): Comparison => ({ verdict: "unknown", changed: [], text });
  if (plan.items.some(({ unreadable }) => unreadable)) return unknown("The array can't show this setting.");
  const kind = kindNamed(plan.kind);
  let readings: (Reading | undefined)[] | undefined;
  try {
    readings = await within(
      READ_WITHIN_MS,
      locate(services, array).then((found) => kind.read(found, subjectsOf(plan))),
    );
  } catch (error) {
    return unknown(`The array could not be read. ${messageOf(error)}`);
  }
  if (!readings) return unknown("The array does not answer.");

  const objects = plan.items.map((item, index) => ({ item, reading: readings[index] }));
  const writing = objects.filter(({ item }) => writesVisibly(item));
  const compared = writing.length > 0 ? writing : objects;
  const having = (side: "before" | "after"): string[] =>
    compared.filter(({ item, reading }) => has(item, side, reading)).map(({ item }) => item.subject.key);
  const changed = having("after");
  const lines = objects.map(({ item: { subject }, reading }) =>
    reading
      ? `${reading.subject.name} has ${describeSettings(kind, reading.subject, reading.settings)}`
      : `${subject.name} no longer exists`,
  );
  // A plan that writes nothing reads the same on both sides, and counts as having its new values.
  const isBefore = writing.length > 0 && having("before").length === compared.length;
  const verdict = isBefore
    ? "before"
    : changed.length === compared.length
      ? "after"
      : changed.length > 0
        ? "partly"
        : "neither";
  return { verdict, changed, text: `${formatList(lines, "and", 5)}.` };
}

/** Only the settings that the item changes count, since others may have been changed separately. */
function has(item: Item, side: "before" | "after", reading: Reading | undefined): boolean {
  if (!reading) return false;
  const own = differences(item.before, item.after);
  return differences(item[side], reading.settings).every((setting) => own.length > 0 && !own.includes(setting));
}

export async function releaseRequest(
  services: Services,
  person: Person,
  id: string,
  reason?: string,
): Promise<Transition> {
  const comparison = await compareWithArray(services, await services.store.requests.get(id));
  return services.store.transact(async (tx) => {
    const transition = release(await tx.request(id), person, comparison, reason, tx.now);
    await endUnrecordedPeriod(tx, tx.save(transition), comparison);
    return transition;
  });
}

/**
 * A period may have started after the backup was made. Its values would pass for permanent ones, and never be lifted.
 * So it gets a request that is not run but checked against the array, and that then reverts at once.
 */
async function endUnrecordedPeriod(tx: Transaction, request: Request, { changed }: Comparison): Promise<void> {
  if (!isActiveRecurring(request)) return;
  const { array, plan } = request;
  const items: Item[] = [];
  for (const item of plan.items.filter(({ subject }) => changed.includes(subject.key))) {
    const overrides = (await tx.read(overridesOn(array, plan.kind, item.subject.key))) ?? {};
    if (requestsOverriding(overrides, { ...item, before: item.after }).length === 0) items.push(item);
  }
  if (items.length === 0) return;
  const period = { from: tx.now, until: tx.now };
  const proposed = proposePeriod(await tx.nextId(), { ...request, plan: { ...plan, items } }, { period }, tx.now);
  tx.save({ ...proposed, request: withRecovery(proposed.request, { recheck: true }) });
}

export async function dropRequest(
  services: Services,
  person: Person,
  id: string,
  reason?: string,
): Promise<Transition> {
  const comparison = await compareWithArray(services, await services.store.requests.get(id));
  return services.store.transact(async (tx) => {
    const request = await tx.request(id);
    const transition = drop(request, person, comparison, reason, tx.now);
    await forgetTemporaryValues(tx, request, comparison);
    tx.save(transition);
    return transition;
  });
}

/** A value that is still on is kept, as `keep` would keep it. Any other counts as ended. */
async function forgetTemporaryValues(
  tx: Transaction,
  request: Request,
  { verdict, changed }: Comparison,
): Promise<void> {
  const temporary = endedBy(request);
  if (!temporary) return;
  for (const { subject } of request.plan.items) {
    const storedOverrides = overridesOn(request.array, request.plan.kind, subject.key);
    const isOn = isRevert(request) ? verdict === "before" : changed.includes(subject.key);
    const overrides = (isOn ? afterKeep : afterEnd)((await tx.read(storedOverrides)) ?? {}, temporary);
    tx.put(storedOverrides, requestsInOverrides(overrides).length > 0 ? overrides : undefined);
  }
}
