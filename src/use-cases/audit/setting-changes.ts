import type { Item, Subject } from "../../changes/plan.js";
import { differences, goalFrom, type Value } from "../../changes/settings.js";
import { type Written, writtenSchema } from "../../changes/written.js";
import type { AuditEntry } from "../../store/audit/hash-chain.js";
import { isRevert, type Request } from "../../workflow/request/request.js";

export type ChangeState =
  | ("applied" | "unchanged" | "covered" | "cancelled" | "revert_dropped" | "outside")
  | ("rolled_back" | "not_rolled_back" | "needs_attention" | "failed");

/** One setting of one object. Null stands for a setting that is off. */
export interface SettingChange {
  subject: Subject;
  setting: string;
  before: Value | null;
  after: Value | null;
  state: ChangeState;
  /** The value was sent, and the array may or may not have it. */
  isUnconfirmed?: boolean;
  /** For a value that comes back when a temporary change ends: the request that chose it. */
  chosenIn?: string;
}

type Change = Pick<Item, "subject" | "before" | "after">;

export function changesIn(items: readonly Change[], state: ChangeState): SettingChange[] {
  return items.flatMap(({ subject, before, after }) =>
    differences(before, after).map((setting) => ({
      subject,
      setting,
      before: before[setting] ?? null,
      after: after[setting] ?? null,
      state,
    })),
  );
}

interface Write extends Written {
  /** False while the array has not said that it took effect. */
  isDone: boolean;
  /** False for an earlier release's entry, which names only the object. */
  isExact: boolean;
}

/** The writes that took effect, and one that was never answered. Refused writes are left out. */
function writesIn(entries: readonly AuditEntry[], items: readonly Item[]): Write[] {
  const steps = entries.filter(({ type }) => type === "writing" || type === "wrote" || type === "write_refused");
  return steps.flatMap(({ type, text, data }, index): Write[] => {
    const isDone = type === "wrote";
    if (!isDone && (type !== "writing" || index < steps.length - 1)) return [];
    const written = writtenSchema.safeParse(data).data;
    if (written) return [{ ...written, isDone, isExact: true }];
    const item = items.find(({ subject }) => text.startsWith(`${subject.name}: `));
    if (!item) return [];
    const changed = differences(item.before, item.after);
    const [from, to] = [goalFrom(item.before, changed), goalFrom(item.after, changed)];
    return [{ object: item.subject.key, from, to, isDone, isExact: false }];
  });
}

/**
 * What a request that did not end as `applied` wrote. Its plan can't say how far it came, so this goes by its entries.
 * `earlier` are those before the result, oldest first.
 */
export function changesOfUnfinished(
  request: Request,
  result: AuditEntry,
  earlier: readonly AuditEntry[],
): SettingChange[] {
  const recheck = earlier.findLastIndex(({ type }) => type === "rechecking");
  // Checking again tries a timed revert afresh. For any other request it only reads the array.
  const wasReadAgain = recheck >= 0 && !isRevert(request);
  if (result.type === "failed" && !wasReadAgain) return [];
  const { items } = request.plan;
  const all = writesIn(wasReadAgain ? earlier : earlier.slice(recheck + 1), items);
  // An object is read back before the next one is begun, so only the last one tried is in doubt.
  const inDoubt = earlier.findLast(({ type }) => type === "writing")?.data?.object;
  return items.flatMap(({ subject, before: planned }) => {
    const own = all.filter(({ object }) => object === subject.key);
    const settings = new Set(own.flatMap(({ to }) => Object.keys(to)));
    return [...settings].flatMap((setting): SettingChange[] => {
      const writes = own.filter(({ to }) => setting in to);
      const last = writes.at(-1);
      if (!last) return [];
      const before = (isRevert(request) ? writes[0]?.from[setting] : planned[setting]) ?? null;
      const values = writes.flatMap(({ from, to }) => [from[setting] ?? null, to[setting] ?? null]);
      const change = { subject, setting, before, after: values.findLast((value) => value !== before) ?? null };
      const isBack = (last.to[setting] ?? null) === before;
      if (result.type === "failed") return [{ ...change, state: "failed" }];
      if (result.type === "rolled_back")
        return [{ ...change, state: isBack || wasReadAgain || !last.isExact ? "rolled_back" : "not_rolled_back" }];
      const isConfirmed = last.isExact && last.isDone && subject.key !== inDoubt;
      if (isConfirmed && isBack) return [{ ...change, state: "rolled_back" }];
      return [{ ...change, state: "needs_attention", isUnconfirmed: !isConfirmed }];
    });
  });
}
