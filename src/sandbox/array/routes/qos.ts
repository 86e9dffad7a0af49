import { z } from "zod";
import { now } from "../jobs.js";
import { badRequest, notFound, storageError } from "../rejection.js";
import { ldevAt, parseBody, type Route, type RouteCall, type Work } from "../route.js";
import type { ArrayState, Ldev } from "../state.js";
import { loadOf } from "../workload.js";

function offOr(min: number, max: number): z.ZodOptional<z.ZodType<number>> {
  return z.union([z.literal(0), z.int().min(min).max(max)]).optional();
}

const bodySchema = z.strictObject({
  parameters: z.strictObject({
    upperIops: offOr(100, 2_147_483_647),
    upperTransferRate: offOr(1, 2_097_151),
    upperAlertAllowableTime: offOr(1, 600),
    lowerIops: offOr(10, 2_147_483_647),
    lowerTransferRate: offOr(1, 2_097_151),
    lowerAlertAllowableTime: offOr(1, 600),
    responsePriority: offOr(1, 3),
    responseAlertAllowableTime: offOr(1, 600),
  }),
});

function requireQos({ model }: ArrayState, attribute: string): void {
  if (model.qos === "all" || (model.qos === "upper" && attribute.startsWith("upper"))) return;
  // Firmware from before QoS does not know the address at all.
  if (model.qos === "none" && model.series !== "legacy") throw notFound("QoS");
  throw badRequest(`The storage system model does not support this function. (${attribute})`, "KART40038-E");
}

export function refuseJournalVolume(ldev: Ldev): void {
  if (ldev.attributes.includes("JNL")) throw storageError("The LDEV is a journal volume.", "Specify another LDEV.");
}

/** One set-qos job, with each rule as the vendor's chapter states it. */
export function setQos(ldev: Ldev, attribute: string, value: number): void {
  refuseJournalVolume(ldev);
  const qos = { ...ldev.qos, [attribute]: value };
  for (const unit of ["Iops", "TransferRate"]) {
    const [lower, upper] = [qos[`lower${unit}`], qos[`upper${unit}`]];
    if (lower && upper && lower >= upper) {
      throw storageError(
        `The value of lower${unit} is not less than that of upper${unit}.`,
        "Specify a lower limit below the upper limit.",
      );
    }
  }
  for (const side of ["upper", "lower"]) {
    if (qos[`${side}Iops`] || qos[`${side}TransferRate`]) continue;
    if (value && attribute === `${side}AlertAllowableTime`) {
      throw storageError(`No ${side} limit is set.`, `Set the ${side} limit before the alert time.`);
    }
    qos[`${side}AlertAllowableTime`] = 0;
  }
  if (attribute === "responsePriority" && !value) qos.responseAlertAllowableTime = 0;
  ldev.qos = Object.fromEntries(Object.entries(qos).filter(([, each]) => each !== 0));
}

export const QOS_ROUTES: readonly Route[] = [
  {
    method: "POST",
    path: /^ldevs\/([^/]+)\/actions\/set-qos\/invoke$/,
    accept(call: RouteCall): Work {
      const [first, ...others] = Object.entries(parseBody(bodySchema, call.body).parameters);
      if (!first || others.length > 0) throw badRequest("Specify exactly one attribute.");
      requireQos(call.state, first[0]);
      return () => {
        const ldev = ldevAt(call);
        setQos(ldev, first[0], first[1] ?? 0);
        return [`ldevs/${ldev.ldevId}`];
      };
    },
  },
  {
    method: "GET",
    path: /^qos-monitor-ldevs\/([^/]+)$/,
    answer(call: RouteCall): object {
      requireQos(call.state, "upper");
      const ldev = ldevAt(call);
      if (Object.keys(ldev.qos).length === 0) throw notFound(`QoS of LDEV ${ldev.ldevId}`);
      const monitorTime = call.state.model.qos === "all" ? now() : undefined;
      return { ldevId: ldev.ldevId, ...loadOf(call.state, ldev), monitorTime };
    },
  },
];
