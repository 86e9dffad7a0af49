import { type Plan, sizeOf } from "../changes/plan.js";
import { kindNamed } from "../changes/registry.js";
import { counted } from "../common/text.js";
import type { Config } from "../config/schema.js";
import type { Risk } from "./request.js";

export type Policy = Config["policy"];

export function assessRisk(plan: Plan): Risk {
  const reasons: string[] = [];
  if (kindNamed(plan.kind).heavy) reasons.push("it changes cache or processors");
  if (sizeOf(plan) > 10) reasons.push(`it touches ${counted(sizeOf(plan), "object")}`);
  return { level: reasons.length > 0 ? "high" : "low", reasons };
}
