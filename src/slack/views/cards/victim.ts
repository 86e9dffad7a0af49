import { volumeName } from "../../../changes/volume-subjects.js";
import { VERDICT_WORDS } from "../../../diagnosis/verdict.js";
import { isOpen, type Request } from "../../../workflow/request/request.js";
import { type Markup, md } from "../markup.js";

/** The card's line about the victim. It announces early lifting, so that the approval covers it. */
export function victimLine(request: Request): Markup | undefined {
  const { victim, origin } = request;
  if (!victim) return undefined;
  const purpose = md`🎯 Meant to help ${volumeName(victim.id, victim.label)}.`;
  if (victim.verdict) return md`${purpose} Verdict: ${VERDICT_WORDS[victim.verdict].toLowerCase()}.`;
  if (!isOpen(request) && !victim.check) return purpose;
  const thread = origin?.type === "extend" ? `The thread of ${origin.of}` : "The thread";
  const lifting = victim.autoLift
    ? "If it does not help, or makes things worse, the limit lifts itself early."
    : "It stays for its whole time either way (`auto-lift=off`).";
  return md`${purpose} ${thread} will say whether it does. ${lifting}`;
}
