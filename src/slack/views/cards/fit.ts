import { join, Markup } from "../markup.js";

/**
 * Saves `excess` lines by running neighbouring lines together, in the groups' order. Nothing is left out, because an
 * approver must see every term and every warning.
 */
export function runTogether<Name extends string>(
  groups: Readonly<Record<Name, Markup>>,
  excess: number,
): Record<Name, Markup> {
  const fitted: Record<Name, Markup> = { ...groups };
  let toSave = excess;
  for (const name of Object.keys(groups) as Name[]) {
    const lines = groups[name].text.split("\n").map((line) => new Markup(line));
    const saved = Math.min(toSave, lines.length - 1);
    if (saved <= 0) continue;
    fitted[name] = join([...lines.slice(0, -saved - 1), join(lines.slice(-saved - 1), " ")]);
    toSave -= saved;
  }
  return fitted;
}
