import { accepts, type Texts } from "../../changes/arguments/command.js";
import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { volumeQos } from "../../changes/kinds/qos/index.js";
import { spm } from "../../changes/kinds/spm/index.js";
import type { Plan } from "../../changes/plan.js";
import type { Judgement } from "../../diagnosis/verdict.js";
import { textsOf } from "../../workflow/request/codec.js";
import type { Request } from "../../workflow/request/request.js";
import type { NextSteps } from "../../workflow/request/victim.js";
import { REQUEST_COMMANDS } from "../commands/index.js";
import { UNITS } from "../limit/limiting.js";
import { isHeldBack } from "./demand.js";
import type { Gathered } from "./evidence.js";

/** The arguments that set an upper limit, in any command. */
const LIMIT_KEYS: readonly string[] = ["iops", "rate", "upper-iops", "upper-rate"];
const UNMEASURED: readonly string[] = ["not-measured-before", "not-measured-after", "partly-measured"];

/** Each object must keep the least that the array takes, and more than its lower limit. */
function leastOf({ kind, total, items }: Plan, key: string): number {
  const { upper, lower } = UNITS[key.endsWith("iops") ? 0 : 1];
  const min = kind === spm.name ? 1 : ATTRIBUTES[upper].min;
  const floors = items.map(({ after }) => Math.max(min, Number(after[lower] ?? 0) + 1));
  if (!total) return Math.max(min, ...floors);
  // A volume that kept a tighter limit is not in the plan, but it has a share too.
  const others = kind === volumeQos.name ? (total.volumes?.length ?? 0) - items.length : 0;
  return floors.reduce((sum, floor) => sum + floor, min * Math.max(0, others));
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
