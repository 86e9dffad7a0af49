import { writesNothing } from "../../../changes/plan.js";
import { type Recovery, VERDICT_WORDS } from "../../../diagnosis/verdict.js";
import { isOff, isOver } from "../../../workflow/request/life.js";
import { isOpen, type Request } from "../../../workflow/request/request.js";
import { victimName } from "../../../workflow/request/victim.js";
import { type Markup, md } from "../markup.js";

const RECOVERY_WORDS: Readonly<Record<Recovery, string>> = {
  normal: ", back to normal",
  better: ", but not back to normal",
  unknown: "",
};

/** The card's line about the victim. It announces early lifting, so that the approval covers it. */
export function victimLine(request: Request): Markup | undefined {
  const { victim, origin, plan, life } = request;
  if (!victim) return undefined;
  const purpose = md`🎯 Meant to help ${victimName(victim)}.`;
  if (victim.verdict)
    return md`${purpose} Verdict: ${VERDICT_WORDS[victim.verdict].toLowerCase()}${RECOVERY_WORDS[victim.recovery ?? "unknown"]}.`;
  if (isOff(life) || isOver(life) || (!isOpen(request) && !victim.check)) return purpose;
  if (origin?.type !== "extend" && writesNothing(plan))
    return md`${purpose} It changes no value, so it gets no verdict and is not lifted early.`;
  const thread = origin?.type === "extend" ? `If ${origin.of} still awaits a verdict, its thread` : "The thread";
  const lifting = victim.autoLift
    ? "If it does not help, or makes things worse, the limit lifts itself early."
    : "It stays for its whole time either way (`auto-lift=off`).";
  return md`${purpose} ${thread} will say whether it does. ${lifting}`;
}
