import { kindNamed } from "../../changes/kinds/index.js";
import { SECOND, within } from "../../common/time.js";
import { readAccounts } from "../../store/accounts.js";
import { appliedItems, canLifeChange, lifeOf } from "../../workflow/account/life.js";
import { afterExtensions, type Request } from "../../workflow/request/request.js";
import { lastKnownAccounts } from "../consequences/accounts.js";
import type { Services } from "../services.js";

const READ_WITHIN_MS: number = 2 * SECOND;

/** `lifeIsLastKnown` is set if its array did not answer. */
export type WithLifeNow = Request & { lifeIsLastKnown?: boolean };

/** Gives each request the life that it has on the array now, which the watcher may not have seen yet. */
export function withLivesNow(services: Pick<Services, "store">, requests: readonly Request[]): Promise<WithLifeNow[]> {
  return Promise.all(requests.map((request) => withLifeNow(services, request)));
}

async function withLifeNow({ store }: Pick<Services, "store">, given: Request): Promise<WithLifeNow> {
  const request = await afterExtensions(given, (id) => store.requests.get(id));
  if (!canLifeChange(request)) return { ...given, life: given.life ?? lifeOf(request, new Map()) };
  const kind = kindNamed(request.plan.kind);
  const [array] = store.arrays.configuredAs(request.array);
  const items = appliedItems(request).filter(({ unreadable }) => !unreadable);
  const reading =
    array &&
    kind
      .read(
        array,
        items.map(({ subject }) => subject),
      )
      .catch(() => undefined);
  const readings = reading && (await within(READ_WITHIN_MS, reading));
  const objects = readings ? items.map(({ subject }, i) => ({ subject, settings: readings[i]?.settings ?? {} })) : [];
  const fresh = await readAccounts(store, request.array, kind, objects);
  // A request that is under way on the same object has written values that its account does not have yet.
  const settled = fresh.filter(({ open }) => !open.some(({ run }) => run?.touched));
  const accounts = await lastKnownAccounts(store, kind, request, new Map(settled.map((each) => [each.key, each])));
  return { ...given, life: lifeOf(request, accounts), ...(!readings && { lifeIsLastKnown: true }) };
}
