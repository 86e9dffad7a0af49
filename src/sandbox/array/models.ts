/** The simulated array is a second reading of the vendor's documents. It shares no rule or schema with the client. */
export interface SimulatedModel {
  model: string;
  devicePrefix: string;
  firmware: string;
  qos: "none" | "upper" | "all";
  series: "legacy" | "midrange" | "5000" | "one";
}

export const MODELS = {
  G900: { model: "VSP G900", devicePrefix: "886000", firmware: "88-08-10/00", qos: "all", series: "midrange" },
  E790: { model: "VSP E790", devicePrefix: "934000", firmware: "93-07-23/00", qos: "all", series: "midrange" },
  "5600": { model: "VSP 5600", devicePrefix: "900000", firmware: "90-09-22/00", qos: "upper", series: "5000" },
  B28: { model: "VSP One B28", devicePrefix: "A34000", firmware: "A3-04-20/00", qos: "all", series: "one" },
  G800: { model: "VSP G800", devicePrefix: "836000", firmware: "83-05-40/00", qos: "none", series: "legacy" },
} as const satisfies Record<string, SimulatedModel>;

export type ModelName = keyof typeof MODELS;

export function bladesOf({ series }: SimulatedModel): number {
  return series === "5000" ? 4 : 2;
}

export function hasQosGroups({ series }: SimulatedModel): boolean {
  return series === "5000" || series === "one";
}
