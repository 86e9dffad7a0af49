import type { PlanContext, Target } from "../changes/kind.js";
import { kindNamed } from "../changes/kinds/index.js";
import { type OutsideChange, outsideChangeSchema } from "../changes/outside-change.js";
import { targetsToGoBack } from "../changes/planner.js";
import { Refusal } from "../common/errors.js";
import { formatList } from "../common/text.js";
import { readOverrideDigests, readOverrides } from "../store/temporary-overrides.js";
import { requestsInOverrides } from "../workflow/overrides.js";
import type { Change } from "./change.js";
import type { Services } from "./services.js";

/** The change that brings back the values from before a change made elsewhere. The audit entry is the record of those. */
export async function changeToRestore(services: Services, seq: number): Promise<Omit<Change, "reason">> {
  const entry = await services.store.audit.entry(seq);
  if (entry?.type !== "foreign") {
    throw new Refusal(`Audit entry ${seq} is no change made elsewhere. \`audit search=outside\` lists those.`, "entry");
  }
  const foreign = outsideChangeSchema.parse(entry.data);
  const array = entry.arrayKey ?? entry.array ?? "";
  return {
    kind: kindNamed(foreign.kind),
    array,
    command: `restore ${seq}`,
    origin: {
      type: "restore",
      of: String(seq),
      overrideDigests: await readOverrideDigests(services.store, array, foreign),
    },
    targets: (context) => targetsToRestore(services, foreign, seq, context),
  };
}

async function targetsToRestore(
  { store }: Services,
  { kind, items }: OutsideChange,
  seq: number,
  context: PlanContext,
): Promise<Target[]> {
  const targets = await targetsToGoBack(kindNamed(kind), items, `audit entry ${seq}`, context);
  const overrides = await readOverrides(store, context.array.key, { kind, items: targets });
  return targets.map((target, index) => {
    const heldBy = items[index]?.heldBy;
    if (!heldBy) return target;
    const holders = requestsInOverrides(overrides[index] ?? {});
    const fate = heldBy.some((id) => holders.includes(id))
      ? "which still reverts it"
      : "which has ended. It will now last";
    return { ...target, warning: `The old value was temporary under ${formatList(heldBy)}, ${fate} on` };
  });
}
