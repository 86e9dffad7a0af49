import { kindNamed } from "../../changes/kinds/index.js";
import { zip } from "../../common/lists.js";
import { SECOND, within } from "../../common/time.js";
import { readAccounts } from "../../store/accounts.js";
import type { Store } from "../../store/store.js";
import type { Account } from "../../workflow/account/account.js";
import { appliedItems, canLifeChange, lifeOf } from "../../workflow/account/life.js";
import { afterExtensions, type Request } from "../../workflow/request/request.js";
import { lastKnownAccounts } from "../consequences/accounts.js";
import type { Services } from "../services.js";

const READ_WITHIN_MS: number = 2 * SECOND;

/** `lifeIsLastKnown` is set if its array did not answer. */
export type WithLifeNow = Request & { lifeIsLastKnown?: boolean };

/** Gives each request the life that it has on the array now, which the watcher may not have seen yet. */
export async function withLivesNow(
  { store }: Pick<Services, "store">,
  requests: readonly Request[],
): Promise<WithLifeNow[]> {
  const lasts = await Promise.all(requests.map((request) => afterExtensions(request, (id) => store.requests.get(id))));
  // One read serves all the requests of one kind on one array.
  const groupOf = ({ array, plan }: Request): string => `${plan.kind} ${array}`;
  const changing = lasts.filter(canLifeChange);
  const reads = new Map<string, Promise<Map<string, Account> | undefined>>();
  const readFor = (request: Request): Promise<Map<string, Account> | undefined> => {
    const group = groupOf(request);
    const read =
      reads.get(group) ??
      accountsNow(
        store,
        request,
        changing.filter((each) => groupOf(each) === group),
      );
    reads.set(group, read);
    return read;
  };
  const withLives = zip(requests, lasts).map(async ([request, last]) => {
    if (!canLifeChange(last)) return { ...request, life: request.life ?? lifeOf(last, new Map()) };
    const fresh = await readFor(last);
    const accounts = await lastKnownAccounts(store, kindNamed(last.plan.kind), last, fresh);
    return { ...request, life: lifeOf(request, accounts, last), ...(!fresh && { lifeIsLastKnown: true }) };
  });
  return Promise.all(withLives);
}

/** Undefined if the array does not answer in time. */
async function accountsNow(
  store: Store,
  { array: key, plan }: Request,
  requests: readonly Request[],
): Promise<Map<string, Account> | undefined> {
  const kind = kindNamed(plan.kind);
  const [array] = store.arrays.configuredAs(key);
  const items = requests.flatMap(appliedItems).filter(({ unreadable }) => !unreadable);
  const subjects = [...new Map(items.map(({ subject }) => [subject.key, subject])).values()];
  const readings =
    array &&
    (await within(
      READ_WITHIN_MS,
      kind.read(array, subjects).catch(() => undefined),
    ));
  if (!readings) return undefined;
  const objects = zip(subjects, readings).map(([subject, reading]) => ({ subject, settings: reading?.settings ?? {} }));
  // A request that is under way on an object has written values that its account does not have yet.
  const settled = (await readAccounts(store, key, kind, objects)).filter(
    ({ open }) => !open.some(({ run }) => run?.touched),
  );
  return new Map(settled.map((account) => [account.key, account]));
}
