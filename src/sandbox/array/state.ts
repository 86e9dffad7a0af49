import type { SimulatedModel } from "./models.js";

export interface Port {
  portId: string;
  hostGroupNumber: number;
  hostGroupName: string;
  lun: number;
}

export interface Ldev {
  ldevId: number;
  label?: string;
  blockCapacity: number;
  attributes: string[];
  clprId: number;
  mpBladeId: number;
  ports: Port[];
  /** By the API's attribute names. What is off is absent. */
  qos: Record<string, number>;
  /** The times of the latest alerts, by the API's attribute names. */
  alerts: Record<string, string>;
  /** What its hosts ask of it. */
  demand: { iops: number; kbPerIo: number };
}

/** Everything that one array holds. Tests and the sandbox page read it and change it directly, as another tool would. */
export interface ArrayState {
  model: SimulatedModel;
  serialNumber: number;
  storageDeviceId: string;
  ldevs: Map<number, Ldev>;
  /** What the back end can serve to the volumes that have QoS, all together. */
  capacityIops: number;
  /** While another tool holds the lock, every job fails with this message id. */
  lockedWith?: string;
}
