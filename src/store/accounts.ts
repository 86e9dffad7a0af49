import type { Kind } from "../changes/kind.js";
import { kindNamed } from "../changes/kinds/index.js";
import type { Item, Subject } from "../changes/plan.js";
import type { Settings } from "../changes/settings.js";
import { type Account, itemOn, type Permanent, permanentSchema } from "../workflow/account/account.js";
import { permanentFromHistory } from "../workflow/account/apply.js";
import { type Overrides, overridesSchema, requestsInOverrides } from "../workflow/account/overrides.js";
import { beforeExtensions, type Request } from "../workflow/request/request.js";
import { INDEX } from "./indexes.js";
import { key } from "./keys.js";
import type { Store } from "./store.js";
import type { Reader, StoredValue } from "./stored-values.js";
import type { Transaction } from "./transaction.js";

function overridesOn(array: string, kind: string, object: string): StoredValue<Overrides> {
  return { key: key("holds", array, kind), field: object, schema: overridesSchema };
}

function permanentOn(array: string, kind: string, object: string): StoredValue<Permanent> {
  return { key: key("permanent", array, kind), field: object, schema: permanentSchema };
}

/** The account of each of these objects, which have just been read from the array. */
export async function readAccounts(
  reader: Reader,
  array: string,
  kind: Kind,
  objects: readonly { subject: Pick<Subject, "key">; settings: Settings }[],
): Promise<Account[]> {
  const { requests } = reader;
  const read = async (ids: readonly string[]): Promise<Request[]> =>
    (await Promise.all([...new Set(ids)].map((id) => requests.get(id)))).filter(({ plan }) => plan.kind === kind.name);
  const keys = objects.map(({ subject }) => subject.key);
  const [overrides, permanent, open] = await Promise.all([
    reader.readMany(keys.map((object) => overridesOn(array, kind.name, object))),
    reader.readMany(keys.map((object) => permanentOn(array, kind.name, object))),
    requests.idsInAny(keys.map((object) => INDEX.openOn(array, object))).then(read),
  ]);
  // Earlier releases did not store who set a permanent value, so their requests are read instead.
  const unknown = keys.filter((_, index) => !permanent[index]);
  const [temporary, history] = await Promise.all([
    read(overrides.flatMap((each) => requestsInOverrides(each ?? {}))),
    requests.idsInAny(unknown.map((object) => INDEX.on(array, object))).then(read),
  ]);
  const originals = await Promise.all(temporary.map((each) => beforeExtensions(each, (id) => requests.get(id))));
  const measuring = temporary.filter((_, index) => originals[index]?.intent === "measure").map(({ id }) => id);
  const derived = permanentFromHistory(history);
  return objects.map(({ subject, settings }, index) => {
    const named = requestsInOverrides(overrides[index] ?? {});
    return {
      kind,
      key: subject.key,
      settings,
      overrides: withMeasuringMarked(overrides[index] ?? {}, measuring),
      permanent: permanent[index] ?? derived.get(subject.key) ?? { setBy: {} },
      temporary: temporary.filter(({ id }) => named.includes(id)),
      open: open.filter((request) => itemOn(request, subject.key)),
    };
  });
}

/** Earlier releases did not mark a measuring limit. One that they put above another value has to stay there. */
function withMeasuringMarked(overrides: Overrides, measuring: readonly string[]): Overrides {
  const marked = Object.entries(overrides).map(([setting, { layers, ...stack }]) => {
    const [lowest, ...others] = layers;
    const isMeasuring = lowest && stack.base === null && measuring.includes(lowest.request);
    return [setting, { ...stack, layers: isMeasuring ? [{ ...lowest, measuring: true }, ...others] : layers }];
  });
  return Object.fromEntries(marked);
}

/** The accounts of a plan's objects, with the values that it starts from. */
export function readAccountsOfPlan(
  reader: Reader,
  array: string,
  { kind, items }: { kind: string; items: readonly Pick<Item, "subject" | "before">[] },
): Promise<Account[]> {
  const objects = items.map(({ subject, before }) => ({ subject, settings: before }));
  return readAccounts(reader, array, kindNamed(kind), objects);
}

/** The keys of the objects that have a temporary change. */
export async function objectsWithOverrides(store: Store, array: string, kind: Kind): Promise<string[]> {
  return [...(await store.readAll(overridesOn(array, kind.name, ""))).keys()];
}

export function putAccount(tx: Transaction, array: string, { kind, key: object, overrides, permanent }: Account): void {
  tx.put(overridesOn(array, kind.name, object), Object.keys(overrides).length > 0 ? overrides : undefined);
  tx.put(permanentOn(array, kind.name, object), permanent);
}
