import { DateTime } from "luxon";
import { Refusal } from "../../common/errors.js";
import { formatTime } from "../../common/time.js";
import type { Policy } from "../../config/policy.js";
import { startWindowFor } from "../policy/risk.js";
import type { Risk } from "../request/request.js";

/** Windows repeat weekly, so a time of day that fits none in this many days never will. */
const DAYS_TRIED: number = 8;

/**
 * When a scheduled request runs once it is planned again. It keeps its time until the grace period is over. Then it
 * takes the same time of day on the next day that the policy allows, because someone who chose 22:00 would not want 10:00.
 */
export function timeAfterReplan(at: number, zone: string, risk: Risk, policy: Policy, now: number): number {
  const isUsable = (time: number): boolean => {
    try {
      return now < (startWindowFor(time, risk, policy, now)?.until ?? 0);
    } catch (error) {
      if (error instanceof Refusal) return false;
      throw error;
    }
  };
  // If no window allows a future time any more, the caller refuses it with the usual message.
  if (at > now || isUsable(at)) return at;
  const asked = DateTime.fromMillis(at, { zone });
  const daysPast = Math.floor(DateTime.fromMillis(now, { zone }).diff(asked, "days").days);
  const next = Array.from({ length: DAYS_TRIED }, (_, day) => +asked.plus({ days: daysPast + 1 + day })).find(isUsable);
  if (next !== undefined) return next;
  throw new Refusal(
    `This was to run ${formatTime(at)}, which has passed, and no maintenance window covers that time of day. Make a new request, with the \`at=\` that you want.`,
  );
}
