import PQueue from "p-queue";
import { z } from "zod";
import type { ArrayConfig } from "../config/schema.js";
import { ArrayError, fromReply, hasStatus } from "./errors.js";
import { Session } from "./session.js";
import { type Call, Transport, type TransportOptions } from "./transport.js";

/** The array's three families of paths. */
export type Api = "objects" | "services" | "simple";

export interface ReadOptions {
  /** `objects` if left out. */
  api?: Api;
  query?: Record<string, string | number | undefined>;
  /** Lists that strain the array go one at a time, and a `background` one yields to any that a person waits for. */
  heavy?: "foreground" | "background";
}

/** Logged-in, schema-checked calls to one array. */
export class ArrayClient {
  readonly #transport: Transport;
  readonly #session: Session;
  readonly #heavy = new PQueue({ concurrency: 1 });
  readonly deviceId: string | undefined;

  constructor(config: ArrayConfig, options: TransportOptions) {
    this.deviceId = config.storageDeviceId;
    this.#transport = new Transport(config, options);
    this.#session = new Session(this.#transport, config, this.path("objects", "sessions"));
  }

  /** Tells one login from the next, and gives nothing away. */
  get loginId(): string {
    return this.#session.loginId;
  }

  path(api: Api, rest: string): string {
    if (api === "simple") return `/simple/v1/objects/${rest}`;
    if (api === "services") return `/v1/${this.deviceId ? `${this.deviceId}/` : ""}services/${rest}`;
    return `/v1/objects/${this.deviceId ? `storages/${this.deviceId}/` : ""}${rest}`;
  }

  get<T>(rest: string, schema: z.ZodType<T>, { api = "objects", query = {}, heavy }: ReadOptions = {}): Promise<T> {
    const search = Object.entries(query)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => `${name}=${encodeURIComponent(String(value)).replaceAll("%2C", ",")}`)
      .join("&");
    const read = (): Promise<T> =>
      this.call({ method: "GET", path: this.path(api, rest) + (search && `?${search}`) }, schema);
    return heavy ? this.#heavy.add(read, { priority: heavy === "foreground" ? 1 : 0 }) : read();
  }

  async list<T>(rest: string, itemSchema: z.ZodType<T>, options?: ReadOptions): Promise<T[]> {
    return (await this.get(rest, z.object({ data: z.array(itemSchema) }), options)).data;
  }

  /** Undefined where the array answers 404. */
  async find<T>(rest: string, schema: z.ZodType<T>, options?: ReadOptions): Promise<T | undefined> {
    try {
      return await this.get(rest, schema, options);
    } catch (error) {
      if (hasStatus(error, 404)) return undefined;
      throw error;
    }
  }

  async call<T>(call: Call, schema: z.ZodType<T>): Promise<T> {
    const { status, body } = await this.#session.send(call);
    if (status >= 300) throw fromReply(status, body);
    const parsed = schema.safeParse(body);
    if (parsed.success) return parsed.data;
    // An empty 200 is how a tired controller announces minutes of errors. It is no success.
    const flaw = body === undefined ? "an empty body" : `an unexpected ${parsed.error.issues[0]?.path.join(".")} field`;
    throw new ArrayError("unknown", `The array answers HTTP ${status} with ${flaw}.`, { cause: parsed.error });
  }

  async close(): Promise<void> {
    try {
      await this.#session.close();
    } finally {
      await this.#transport.close();
    }
  }
}
