import type { Subject } from "../changes/plan.js";
import { digestOf } from "../common/json.js";
import { holdsOn } from "./documents.js";
import type { Store } from "./store.js";

/** A digest of the temporary changes on each object that has any. They can change while its values do not. */
export async function readBasis(
  store: Store,
  array: string,
  { kind, items }: { kind: string; items: readonly { subject: Subject }[] },
): Promise<Record<string, string>> {
  const documents = items.map(({ subject }) => holdsOn(array, kind, subject.key));
  const holds = await store.readMany(documents);
  return Object.fromEntries(
    documents.flatMap(({ field }, index) => (holds[index] ? [[field, digestOf(holds[index])]] : [])),
  );
}
