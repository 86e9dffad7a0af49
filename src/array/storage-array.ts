import { z } from "zod";
import { Refusal } from "../common/errors.js";
import { code } from "../common/text.js";
import type { ArrayConfig } from "../config/schema.js";
import { ArrayClient } from "./client.js";
import { Inventory } from "./inventory.js";
import { FEATURE_NAMES, type Feature, type Model, modelOf } from "./models.js";
import type { TransportOptions } from "./transport.js";
import { volumePages } from "./volumes.js";

const identitySchema = z.object({
  model: z.string(),
  serialNumber: z.union([z.number(), z.string()]),
  dkcMicroVersion: z.string().optional(),
});
export type Identity = z.infer<typeof identitySchema> & Model;

/** One configured array: its client, what it is, and what it holds. */
export class StorageArray {
  readonly name: string;
  readonly client: ArrayClient;
  readonly inventory: Inventory;
  #identity: Promise<Identity> | undefined;

  constructor(config: ArrayConfig, options: TransportOptions) {
    this.name = config.name;
    this.client = new ArrayClient(config, options);
    this.inventory = new Inventory((urgency) => volumePages(this, urgency));
  }

  /** Asks the array who it is, which also shows that it answers. */
  async identify(): Promise<Identity> {
    const path = `/v1/objects/storages/${this.client.deviceId ?? "instance"}`;
    const identity = await this.client.call({ method: "GET", path }, identitySchema);
    return { ...identity, ...modelOf(identity.model) };
  }

  /** As `identify`, but asked only once. */
  identity(): Promise<Identity> {
    this.#identity ??= this.identify().catch((error: unknown) => {
      this.#identity = undefined;
      throw error;
    });
    return this.#identity;
  }

  async has(feature: Feature): Promise<boolean> {
    return (await this.identity()).features.has(feature);
  }

  async require(feature: Feature, wayOut: string, field?: string): Promise<void> {
    if (await this.has(feature)) return;
    const { model } = await this.identity();
    throw new Refusal(`${code(this.name)} is a ${model}, which has no ${FEATURE_NAMES[feature]}. ${wayOut}`, field);
  }
}
