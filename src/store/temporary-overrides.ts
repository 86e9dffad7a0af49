import type { Subject } from "../changes/plan.js";
import { digestOf } from "../common/json.js";
import type { Overrides } from "../workflow/account/overrides.js";
import type { Store } from "./store.js";
import { overridesOn } from "./stored-values.js";

interface Objects {
  kind: string;
  items: readonly { subject: Subject }[];
}

/** The temporary changes on each object, in one call. */
export function readOverrides(
  store: Store,
  array: string,
  { kind, items }: Objects,
): Promise<(Overrides | undefined)[]> {
  return store.readMany(items.map(({ subject }) => overridesOn(array, kind, subject.key)));
}

/** A digest of the temporary changes on each object that has any. They can change while its values do not. */
export async function readOverrideDigests(
  store: Store,
  array: string,
  objects: Objects,
): Promise<Record<string, string>> {
  const overrides = await readOverrides(store, array, objects);
  return Object.fromEntries(
    objects.items.flatMap(({ subject }, index) =>
      overrides[index] ? [[subject.key, digestOf(overrides[index])]] : [],
    ),
  );
}
