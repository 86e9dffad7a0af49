import type { Subject } from "../changes/plan.js";
import { digestOf } from "../common/json.js";
import type { Holds } from "../workflow/holds.js";
import { holdsOn } from "./documents.js";
import type { Store } from "./store.js";

interface Objects {
  kind: string;
  items: readonly { subject: Subject }[];
}

/** The temporary changes on each object, in one call. */
export function readHolds(store: Store, array: string, { kind, items }: Objects): Promise<(Holds | undefined)[]> {
  return store.readMany(items.map(({ subject }) => holdsOn(array, kind, subject.key)));
}

/** A digest of the temporary changes on each object that has any. They can change while its values do not. */
export async function readBasis(store: Store, array: string, objects: Objects): Promise<Record<string, string>> {
  const holds = await readHolds(store, array, objects);
  return Object.fromEntries(
    objects.items.flatMap(({ subject }, index) => (holds[index] ? [[subject.key, digestOf(holds[index])]] : [])),
  );
}
