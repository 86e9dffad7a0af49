import { describeDifferences, summariseActions } from "../changes/describe-plan.js";
import { kindNamed } from "../changes/kinds/index.js";
import type { Item, Plan } from "../changes/plan.js";
import { differences, isSame } from "../changes/settings.js";
import { formatCount, formatList } from "../common/text.js";
import { formatTime } from "../common/time.js";
import type { Request } from "../workflow/request/request.js";

const MAX_OBJECTS_NAMED: number = 3;

/** What the card and thread of a temporary change say once its timed revert is applied. */
export function revertNote({ id, plan }: Request, now: number): string {
  const reverted = plan.items.filter(({ before, after }) => !isSame(before, after));
  if (reverted.length === 0) return `The timed revert changed nothing on the array. ${id} has the details.`;
  const isWhole = reverted.length === plan.items.length;
  const what = reverted.every(liftsLimit) ? "The limit was lifted" : "The temporary change was reverted";
  const where = isWhole ? "" : ` on ${reverted.length} of ${plan.items.length} objects`;
  const values = new Set(reverted.map((item) => describeValues(plan, item)));
  if (isWhole && values.size === 1) return `${what} ${formatTime(now)} (${id}). ${[...values].join("")}.`;
  const lines = reverted
    .slice(0, MAX_OBJECTS_NAMED)
    .map((item) => `${item.subject.name}: ${describeValues(plan, item)}.`);
  const rest = reverted.length - lines.length;
  if (rest > 0) lines.push(`${id} lists ${formatCount(rest, "more object")}.`);
  return [`${what}${where} ${formatTime(now)} (${id}).`, ...lines].join("\n");
}

/** A temporary change can also raise or remove a limit. Its revert then lifts nothing. */
function liftsLimit({ before, after }: Item): boolean {
  return differences(before, after).every((setting) => {
    const [from, to] = [before[setting], after[setting]];
    return typeof from === "number" && (to === undefined || (typeof to === "number" && to > from));
  });
}

/** Such as "Upper IOPS is off again", or "I removed `web_03` from QoS group 1". */
function describeValues(plan: Plan, item: Item): string {
  const { subject, before, after } = item;
  const kind = kindNamed(plan.kind);
  const actions = summariseActions(kind, item, "past");
  const values = describeDifferences(kind, subject, before, after).map(({ setting }) => {
    const { label, text, unit } = kind.describe(setting, after[setting], subject);
    return [label, "is", text, !label.includes(unit ?? "") && unit, "again"].filter(Boolean).join(" ");
  });
  return [actions.length > 0 && `I ${formatList(actions)}`, formatList(values)].filter(Boolean).join(". ");
}
