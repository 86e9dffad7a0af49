import { HOUR, SECOND } from "../../common/time.js";
import type { Request } from "../../workflow/request/request.js";
import { demandOf, describeDemands, isHeldBack } from "./demand.js";
import { limitsOf, oncePerTarget } from "./limits.js";
import { type MeasuringServices, measureLive, readPast } from "./measure.js";

/** A revert or an Undo waits no longer than this for an array or a source. */
const MEASURE_WITHIN_MS: number = SECOND;
/** Far enough back to see that the newest measurement only repeats an old one. */
const LOOK_BACK_MS: number = HOUR;

/** What the volumes that a request limits still ask for, to be said before the limit is lifted. Undefined if it limits none. */
export async function describeDemand(services: MeasuringServices, request: Request): Promise<string | undefined> {
  // Ending it lifts nothing.
  if (request.life?.type === "covered" || request.life?.type === "overwritten") return undefined;
  const { store } = services;
  const { setBy, limits: all } = await limitsOf(store, request);
  const [limits, [array], now] = [oncePerTarget(all), store.arrays.configuredAs(request.array), store.clock()];
  if (limits.length === 0 || !array) return undefined;
  const volumes = new Set(limits.flatMap((limit) => limit.volumes));
  const [live, past] = await Promise.all([
    measureLive(
      array,
      limits.map(({ target }) => target),
      MEASURE_WITHIN_MS,
    ),
    readPast(services, array, { volumes, since: now - LOOK_BACK_MS, withinMs: MEASURE_WITHIN_MS }),
  ]);
  const demands = limits.map((limit, index) =>
    demandOf(limit, live[index], past, { appliedAt: setBy.outcome?.at ?? 0, now }),
  );
  const comesBack = demands.some(isHeldBack) ? " That load comes back when the limit is lifted." : "";
  return describeDemands(setBy.plan, demands) + comesBack;
}
