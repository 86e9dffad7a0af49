import { Refusal } from "../common/errors.js";
import { digestOf } from "../common/json.js";
import { code } from "../common/text.js";
import { HOUR, SECOND } from "../common/time.js";
import type { ArrayConfig } from "../config/schema.js";
import { HostDirectory } from "./hosts/directory.js";
import { ArrayClient } from "./http/client.js";
import type { TransportOptions } from "./http/transport.js";
import type { Identity, Serial } from "./identity.js";
import { FEATURE_NAMES, type Feature } from "./models.js";
import { QosSupport } from "./qos-support.js";
import type { ReadableArray } from "./readable-array.js";
import { offersQosGroups } from "./resources/qos-groups.js";
import { readVolumes, volumePages } from "./resources/volumes.js";
import { Inventory } from "./search/inventory.js";

/** One configured array: its client, what it is, and what it holds. */
export class StorageArray implements ReadableArray {
  readonly name: string;
  /** What its data is stored under. The store's registry sets it, and confirms it in `register`. */
  key: string;
  /** A digest of its URL and device id. */
  readonly address: string;
  readonly client: ArrayClient;
  readonly inventory: Inventory;
  readonly hosts: HostDirectory;
  readonly qosSupport: QosSupport = new QosSupport();
  readonly #cache = new Map<string, { value: Promise<unknown>; until: number }>();

  constructor(config: ArrayConfig, options: TransportOptions) {
    this.name = config.name;
    this.key = config.name;
    this.address = digestOf([config.url, config.storageDeviceId ?? ""]);
    this.client = new ArrayClient(config, options);
    this.inventory = new Inventory((urgency) => volumePages(this, urgency));
    this.hosts = new HostDirectory(this);
  }

  /** Undefined until it has answered. */
  get serial(): Serial | undefined {
    return this.client.serial;
  }

  identify(): Promise<Identity> {
    return this.client.identify();
  }

  /** As `identify`, but asked only once. */
  identity(): Promise<Identity> {
    return this.cached("identity", () => this.identify(), Number.POSITIVE_INFINITY);
  }

  /** Shares one read among callers for a while, so that a type-ahead need not call the array on each key. Never for a plan. */
  cached<T>(name: string, read: (array: StorageArray) => Promise<T>, forMs: number = 30 * SECOND): Promise<T> {
    const known = this.#cache.get(name);
    if (known && Date.now() < known.until) return known.value as Promise<T>;
    const value = read(this);
    this.#cache.set(name, { value, until: Date.now() + forMs });
    value.catch(() => this.#cache.delete(name));
    return value;
  }

  forget(name: string): void {
    this.#cache.delete(name);
  }

  async has(feature: Feature): Promise<boolean> {
    const { features } = await this.identity();
    if (feature === "class") return features.has(feature);
    if (!features.has(feature === "qos-groups" ? "qos" : feature)) return false;
    if (!this.qosSupport.isKnown) await readVolumes(this, [0]);
    if (!this.qosSupport.isConfirmed) return false;
    return feature !== "qos-groups" || this.cached("offers-groups", () => offersQosGroups(this.client), HOUR);
  }

  /** Why a model that can have QoS has none, if that is so. */
  async firmwareProblem(): Promise<string | undefined> {
    const { features, dkcMicroVersion = "unknown", qosFirmware } = await this.identity();
    if (!features.has("qos") || (await this.has("qos"))) return undefined;
    const needed = qosFirmware ? ` QoS needs firmware ${qosFirmware} or later.` : "";
    return `The firmware of ${code(this.name)} (${dkcMicroVersion}) has no QoS.${needed}`;
  }

  /** The display names of everything that the array supports. */
  async featureNames(): Promise<string[]> {
    return [...(await this.features()).map((feature) => FEATURE_NAMES[feature]), "SPM", "CLPRs", "MP blades"];
  }

  async features(): Promise<Feature[]> {
    const all = Object.keys(FEATURE_NAMES) as Feature[];
    const offered = await Promise.all(all.map((feature) => this.has(feature)));
    return all.filter((_feature, index) => offered[index]);
  }

  async require(feature: Feature, advice: string, field?: string): Promise<void> {
    if (await this.has(feature)) return;
    const problem = feature !== "class" && (await this.firmwareProblem());
    if (problem) throw new Refusal(`${problem} To limit a host or a volume, use \`limit\`.`, field);
    const { model } = await this.identity();
    const through = feature === "qos-groups" && this.client.deviceId ? " through this server" : "";
    throw new Refusal(
      `${code(this.name)} is a ${model}, which has no ${FEATURE_NAMES[feature]}${through}. ${advice}`,
      field,
    );
  }
}
