import { describeSettings } from "../../changes/describe-plan.js";
import type { Reading } from "../../changes/kind.js";
import { kindNamed } from "../../changes/kinds/index.js";
import { type Item, subjectsOf, writesVisibly } from "../../changes/plan.js";
import type { Settings } from "../../changes/settings.js";
import { differences } from "../../changes/settings.js";
import { messageOf } from "../../common/errors.js";
import { formatList } from "../../common/text.js";
import { within } from "../../common/time.js";
import type { Transaction } from "../../store/transaction.js";
import type { Account } from "../../workflow/account/account.js";
import { afterDrop } from "../../workflow/account/apply.js";
import { withoutLayers } from "../../workflow/account/overrides.js";
import type { Person } from "../../workflow/policy/roles.js";
import {
  type Comparison,
  drop,
  endedBy,
  release,
  unrecordedPeriodOn,
} from "../../workflow/recovery/pause-after-restore.js";
import { isActiveRecurring, nextTurnAt } from "../../workflow/recurring/series.js";
import { type Request, type Transition, withRecovery } from "../../workflow/request/request.js";
import { proposePeriod } from "../../workflow/start/automatic-requests.js";
import { endLife, lastKnownAccounts, saveAccounts } from "../consequences/accounts.js";
import type { Services } from "../services.js";
import { locate } from "../volumes/locate-array.js";

/** An array that does not answer must not keep the other requests from being shown. */
const READ_WITHIN_MS: number = 10_000;

/** Reads a request's objects from the array. A failed read gives the verdict "unknown", and does not throw. */
export async function compareWithArray(services: Services, { array, plan }: Request): Promise<Comparison> {
  const unknown = (text: string): Comparison => ({ verdict: "unknown", live: new Map(), text });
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
    compared.filter(({ item, reading }) => has(item, side, reading?.settings)).map(({ item }) => item.subject.key);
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
  const live = new Map(objects.map(({ item, reading }) => [item.subject.key, reading?.settings ?? {}]));
  return { verdict, live, text: `${formatList(lines, "and", 5)}.` };
}

/** Only the settings that the item changes count, since others may have been changed separately. */
function has(item: Item, side: "before" | "after", settings: Settings | undefined): boolean {
  if (!settings) return false;
  const own = differences(item.before, item.after);
  return differences(item[side], settings).every((setting) => own.length > 0 && !own.includes(setting));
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
async function endUnrecordedPeriod(tx: Transaction, request: Request, { live }: Comparison): Promise<void> {
  if (!isActiveRecurring(request) || nextTurnAt(request) > tx.now || live.size === 0) return;
  const { plan } = request;
  const items = (await accountsAsRead(tx, request, live)).flatMap(
    ([item, account]) => unrecordedPeriodOn(account, request, item) ?? [],
  );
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
    tx.save(transition);
    await forgetTemporaryValues(tx, request, comparison);
    return transition;
  });
}

async function forgetTemporaryValues(tx: Transaction, request: Request, { live }: Comparison): Promise<void> {
  const id = endedBy(request);
  if (!id) return;
  const changed = (await accountsAsRead(tx, request, live)).map(([{ subject }, was]) => ({
    subject,
    was,
    is: live.size > 0 ? afterDrop(was, id) : { ...was, overrides: withoutLayers(was.overrides, id) },
  }));
  const isOn = changed.some(({ is }) => Object.values(is.permanent.setBy).some((last) => last.request === id));
  await endLife(tx, await tx.request(id), { type: isOn ? "kept" : "ended", by: [], at: tx.now });
  await saveAccounts(tx, request.array, changed, { by: await tx.request(request.id) });
}

/** If the array could not be read, these have the values that the backup knows. */
async function accountsAsRead(tx: Transaction, request: Request, live: Comparison["live"]): Promise<[Item, Account][]> {
  const known = await lastKnownAccounts(tx, kindNamed(request.plan.kind), request);
  return request.plan.items.flatMap((item): [Item, Account][] => {
    const account = known.get(item.subject.key);
    return account ? [[item, { ...account, settings: live.get(account.key) ?? account.settings }]] : [];
  });
}
