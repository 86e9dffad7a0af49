import type { ArrayClient } from "./http/client.js";
import type { Identity } from "./identity.js";
import type { Feature } from "./models.js";
import type { QosSupport } from "./qos-support.js";

/** The part of a `StorageArray` that reading needs. Files that `StorageArray` itself imports take this instead. */
export interface ReadableArray {
  readonly client: ArrayClient;
  readonly qosSupport: QosSupport;
  identity(): Promise<Identity>;
  has(feature: Feature): Promise<boolean>;
}
