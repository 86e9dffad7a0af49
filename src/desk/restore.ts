import { foreignSchema } from "../changes/foreign.js";
import { reversalOf } from "../changes/plan.js";
import { rewish } from "../changes/planner.js";
import { kindNamed } from "../changes/registry.js";
import { Refusal } from "../common/errors.js";
import type { Change } from "./change.js";
import type { Desk } from "./desk.js";

/** The change that brings back the values from before a change made elsewhere. The audit entry is the record of those. */
export async function restoration({ store }: Desk, seq: number): Promise<Omit<Change, "reason">> {
  const entry = await store.audit.entry(seq);
  if (entry?.type !== "foreign") {
    throw new Refusal(`Audit entry ${seq} is no change made elsewhere. \`audit search=outside\` lists those.`, "entry");
  }
  const { kind: name, items } = foreignSchema.parse(entry.data);
  const kind = kindNamed(name);
  const earlier = items.map(reversalOf);
  return { kind, array: entry.array, command: `restore ${seq}`, wishes: (context) => rewish(kind, earlier, context) };
}
