import type { Item, Plan } from "../../changes/plan.js";
import { kindNamed } from "../../changes/registry.js";
import { describeDifferences, describeSettings } from "../../changes/wording.js";
import { counted } from "../../common/text.js";
import type { Request } from "../../workflow/request.js";
import { join, type Markup, md } from "./markup.js";

/** What fits on a phone, and well within Slack's limit for a message. */
const MOST_LINES: number = 30;

/** Every value, before → after. Objects that change alike are listed together. */
export function planLines(plan: Plan): Markup[] {
  const groups = new Map<string, { names: Markup[]; changes: Markup[] }>();
  for (const item of plan.items) {
    const changes = changeLines(plan, item);
    const key = join(changes).text;
    const group = groups.get(key) ?? { names: [], changes };
    group.names.push(md`${item.subject.name}`);
    groups.set(key, group);
  }
  return [...groups.values()].flatMap(({ names, changes }) =>
    names.length === 1 ? [...names, ...changes] : [md`${counted(names.length, "object")}, each:`, ...changes, ...names],
  );
}

export function fitsOnCard(plan: Plan): boolean {
  return planLines(plan).length <= MOST_LINES;
}

export function planMarkup({ id, plan }: Request): Markup {
  const lines = planLines(plan);
  const rest = lines.length - MOST_LINES;
  return join([
    ...lines.slice(0, MOST_LINES),
    rest > 0 &&
      md`_${counted(rest, "more line")}. The whole plan is a file in the thread, and \`show ${id}\` pages through it._`,
  ]);
}

function changeLines(plan: Plan, { subject, goal, before, after, unreadable }: Item): Markup[] {
  const kind = kindNamed(plan.kind);
  const lines = describeDifferences(kind, subject, before, after).map(
    ({ setting, label, text }) => md`• ${label}: *${text}*${!(setting in goal) && " (follows from the rest)"}`,
  );
  if (unreadable) lines.push(md`• _The array can't show this setting, so the change is not verified and has no Undo._`);
  return lines.length > 0 ? lines : [md`• Stays at ${describeSettings(kind, subject, after)}`];
}

/** One line for each setting of each object, as plain text. */
export function planFile(plan: Plan): string {
  const kind = kindNamed(plan.kind);
  const lines = plan.items.flatMap(({ subject, before, after }) =>
    describeDifferences(kind, subject, before, after).map(({ label, text }) => `${subject.name}: ${label} ${text}\n`),
  );
  return lines.join("").replaceAll("`", "");
}
