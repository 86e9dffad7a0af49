import type { Plan } from "../../changes/plan.js";
import { isSame } from "../../changes/settings.js";
import type { Store } from "../../store/store.js";
import { snapshotOf } from "../../store/watcher-state.js";
import type { Request } from "../../workflow/request/request.js";

/** The part of an applied plan that nothing has changed since. A later change's effect must not be credited to it. */
export async function stillInForce(store: Store, { array, plan }: Request): Promise<Plan> {
  const snapshots = await Promise.all(
    plan.items.map(({ subject }) => store.read(snapshotOf(array, plan.kind, subject.key))),
  );
  return {
    ...plan,
    items: plan.items.filter(({ after }, index) => isSame(snapshots[index]?.settings ?? after, after)),
  };
}
