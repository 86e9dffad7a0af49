import type { PlanContext, Target } from "../../changes/kind.js";
import { kindNamed } from "../../changes/kinds/index.js";
import { type OutsideChange, outsideChangeSchema } from "../../changes/outside-change.js";
import { targetsToGoBack } from "../../changes/planner.js";
import { Refusal } from "../../common/errors.js";
import { formatList } from "../../common/text.js";
import { readAccounts, readAccountsOfPlan } from "../../store/accounts.js";
import { requestsInOverrides } from "../../workflow/account/overrides.js";
import { overrideDigests } from "../../workflow/account/stale.js";
import { PERMANENT } from "../../workflow/request/lifetime.js";
import type { Services } from "../services.js";
import type { Change } from "./requested-change.js";

/** The change that brings back the values from before an outside change. Its audit entry holds those values. */
export async function changeToRestore(services: Services, seq: number): Promise<Omit<Change, "reason">> {
  const entry = await services.store.audit.entry(seq);
  if (entry?.type !== "foreign") {
    throw new Refusal(`Audit entry ${seq} is not an outside change. \`audit search=outside\` lists those.`, "entry");
  }
  const outsideChange = outsideChangeSchema.parse(entry.data);
  const array = entry.arrayKey ?? entry.array ?? "";
  return {
    kind: kindNamed(outsideChange.kind),
    array,
    command: `restore ${seq}`,
    lifetime: PERMANENT,
    origin: {
      type: "restore",
      of: String(seq),
      overrideDigests: overrideDigests(await readAccountsOfPlan(services.store, array, outsideChange)),
    },
    targets: (context) => targetsToRestore(services, outsideChange, seq, context),
  };
}

async function targetsToRestore(
  { store }: Services,
  { kind, items }: OutsideChange,
  seq: number,
  context: PlanContext,
): Promise<Target[]> {
  const targets = await targetsToGoBack(kindNamed(kind), items, `audit entry ${seq}`, context);
  const accounts = await readAccounts(store, context.array.key, kindNamed(kind), targets);
  return targets.map((target, index) => {
    const heldBy = items[index]?.heldBy;
    if (!heldBy) return target;
    const active = requestsInOverrides(accounts[index]?.overrides ?? {});
    const status = heldBy.some((id) => active.includes(id))
      ? "which still reverts it"
      : "which has ended. It will now be permanent";
    return { ...target, warning: `The old value was temporary under ${formatList(heldBy)}, ${status} on` };
  });
}
