import { accepts, type Texts } from "../../changes/arguments/command.js";
import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { spm } from "../../changes/kinds/spm/index.js";
import type { Plan } from "../../changes/plan.js";
import type { Judgement } from "../../diagnosis/verdict.js";
import { textsOf } from "../../workflow/request/codec.js";
import type { Request } from "../../workflow/request/request.js";
import type { NextSteps } from "../../workflow/request/victim.js";
import { REQUEST_COMMANDS } from "../commands/index.js";
import { isHeldBack } from "./demand.js";
import type { Gathered } from "./evidence.js";

/** The arguments that set an upper limit, in any command. */
const LIMIT_KEYS: readonly string[] = ["iops", "rate", "upper-iops", "upper-rate"];
const UNMEASURED: readonly string[] = ["not-measured-before", "not-measured-after", "partly-measured"];

/** A total that is shared out must leave each object the least that the array takes. */
function leastOf({ kind, total, items }: Plan, key: string): number {
  const least = kind === spm.name ? 1 : ATTRIBUTES[key.endsWith("iops") ? "upper-iops" : "upper-rate"].min;
  return total ? least * items.length : least;
}

/** Half of each limit that the request's command gives, where the command takes so low a value. */
function halved(request: Request): Texts | undefined {
  const texts = textsOf(request);
  const { fields = {} } = REQUEST_COMMANDS.find(({ name }) => name === request.commandName) ?? {};
  const halves = LIMIT_KEYS.flatMap((key) => {
    const [field, text] = [fields[key], texts[key]];
    if (!field || text === undefined || !accepts(field, text)) return [];
    const value = Number(field.parse(text));
    const half = Math.max(Math.floor(value / 2), leastOf(request.plan, key));
    return half < value && accepts(field, String(half)) ? [[key, String(half)]] : [];
  });
  return halves.length > 0 ? Object.fromEntries(halves) : undefined;
}

/** What to offer after a verdict. `staysOn` says that its limit is still on, and is not being lifted. */
export function nextSteps(
  request: Request,
  judgement: Judgement,
  { limited = [], staysOn, canMeasure }: { limited?: Gathered["limited"]; staysOn: boolean; canMeasure: boolean },
): NextSteps | undefined {
  if (judgement.verdict === "helped") {
    if (judgement.recovery === "normal") return undefined;
    const mayTighten = staysOn && limited.some((each) => !each.now || isHeldBack(each));
    return { tighter: mayTighten ? halved(request) : undefined };
  }
  const doubt = judgement.verdict === "cannot-tell" ? judgement.doubt : undefined;
  const isUseless = !doubt || doubt === "burst-ended" || doubt === "limit-not-reached";
  return { end: staysOn && isUseless, measure: canMeasure && UNMEASURED.includes(doubt ?? "") };
}
