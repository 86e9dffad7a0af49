import { type Foreign, foreignSchema } from "../changes/foreign.js";
import type { PlanContext, Wish } from "../changes/kind.js";
import { wishBack } from "../changes/planner.js";
import { kindNamed } from "../changes/registry.js";
import { Refusal } from "../common/errors.js";
import { listed } from "../common/text.js";
import { readBasis, readHolds } from "../store/holds.js";
import { holdersOf } from "../workflow/holds.js";
import type { Change } from "./change.js";
import type { Desk } from "./desk.js";

/** The change that brings back the values from before a change made elsewhere. The audit entry is the record of those. */
export async function restoration(desk: Desk, seq: number): Promise<Omit<Change, "reason">> {
  const entry = await desk.store.audit.entry(seq);
  if (entry?.type !== "foreign") {
    throw new Refusal(`Audit entry ${seq} is no change made elsewhere. \`audit search=outside\` lists those.`, "entry");
  }
  const foreign = foreignSchema.parse(entry.data);
  const array = entry.arrayKey ?? entry.array ?? "";
  return {
    kind: kindNamed(foreign.kind),
    array,
    command: `restore ${seq}`,
    origin: { type: "restore", of: String(seq) },
    basis: await readBasis(desk.store, array, foreign),
    wishes: (context) => wishesToRestore(desk, foreign, seq, context),
  };
}

async function wishesToRestore(
  { store }: Desk,
  { kind, items }: Foreign,
  seq: number,
  context: PlanContext,
): Promise<Wish[]> {
  const wishes = await wishBack(kindNamed(kind), items, `audit entry ${seq}`, context);
  const holds = await readHolds(store, context.array.key, { kind, items: wishes });
  return wishes.map((wish, index) => {
    const heldBy = items[index]?.heldBy;
    if (!heldBy) return wish;
    const holders = holdersOf(holds[index] ?? {});
    const fate = heldBy.some((id) => holders.includes(id))
      ? "which still reverts it"
      : "which has ended. It will now last";
    return { ...wish, warning: `The old value was temporary under ${listed(heldBy)}, ${fate} on` };
  });
}
