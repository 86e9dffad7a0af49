/** The simulated array is a second reading of the vendor's documents. It shares no rule or schema with the client. */
export interface SimulatedModel {
  model: string;
  devicePrefix: string;
  firmware: string;
  /** A release from before the model had QoS. */
  oldFirmware?: string;
  qos: "none" | "upper" | "all";
  series: "legacy" | "midrange" | "5000" | "one";
  clprStepMb: 2048 | 4096;
  /** The two parts of an naa id that tell the family. */
  naa: readonly [string, string];
}

const MIDRANGE = { qos: "all", series: "midrange", clprStepMb: 2048 } as const;
const ONE = { qos: "all", series: "one", naa: ["28", "5080"] } as const;
const LEGACY_HIGH_END = {
  devicePrefix: "800000",
  firmware: "80-06-70/00",
  qos: "none",
  series: "legacy",
  clprStepMb: 4096,
  naa: ["07", "0030"],
} as const;

export const MODELS = {
  G900: {
    ...MIDRANGE,
    model: "VSP G900",
    devicePrefix: "886000",
    firmware: "88-08-10/00",
    oldFirmware: "88-04-03/00",
    naa: ["12", "5040"],
  },
  E790: {
    ...MIDRANGE,
    model: "VSP E790",
    devicePrefix: "934000",
    firmware: "93-07-23/00",
    oldFirmware: "93-03-01/00",
    naa: ["21", "5060"],
  },
  "5600": {
    model: "VSP 5600",
    devicePrefix: "900000",
    firmware: "90-09-22/00",
    oldFirmware: "90-03-01/00",
    qos: "upper",
    series: "5000",
    clprStepMb: 4096,
    naa: ["08", "0050"],
  },
  B28: {
    ...ONE,
    model: "VSP One B28",
    devicePrefix: "A34000",
    firmware: "A3-04-20/00",
    oldFirmware: "A3-03-01/00",
    clprStepMb: 2048,
  },
  // No naa id of a B85 is published, so it borrows the B28's.
  B85: {
    ...ONE,
    model: "VSP One B85",
    devicePrefix: "A00000",
    firmware: "A0-05-21/00",
    oldFirmware: "A0-05-20/00",
    clprStepMb: 4096,
  },
  G800: {
    model: "VSP G800",
    devicePrefix: "836000",
    firmware: "83-05-40/00",
    qos: "none",
    series: "legacy",
    clprStepMb: 2048,
    naa: ["12", "5040"],
  },
  G1000: { ...LEGACY_HIGH_END, model: "VSP G1000" },
  G1500: { ...LEGACY_HIGH_END, model: "VSP G1500" },
  F1500: { ...LEGACY_HIGH_END, model: "VSP F1500" },
} as const satisfies Record<string, SimulatedModel>;

export type ModelName = keyof typeof MODELS;

export function withOldFirmware(model: SimulatedModel): SimulatedModel {
  return { ...model, firmware: model.oldFirmware ?? model.firmware, qos: "none" };
}

export function usualBlades({ series }: SimulatedModel): number[] {
  return series === "5000" ? [0, 1, 2, 3] : [0, 1];
}

export function hasQosGroups({ series, qos }: SimulatedModel): boolean {
  return qos !== "none" && (series === "5000" || series === "one");
}
