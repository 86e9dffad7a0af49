import PQueue from "p-queue";
import { z } from "zod";
import { pause, within } from "../../common/time.js";
import type { ArrayConfig } from "../../config/schema.js";
import { ArrayError, fromReply, hasStatus } from "../errors.js";
import { type Identity, identitySchema, isSameArray, type Serial } from "../identity.js";
import { Session } from "./session.js";
import { type Call, type Reply, samplingConnections, Transport, type TransportOptions } from "./transport.js";

/** The array's three families of paths. */
export type Api = "objects" | "services" | "simple";

export interface ReadOptions {
  /** `objects` if left out. */
  api?: Api;
  query?: Record<string, string | number | undefined>;
  /** Lists that strain the array go one at a time, and a `background` one yields to any that a person waits for. */
  heavy?: "foreground" | "background";
  /**
   * Slow load measurements must never take the connections that a change needs. So `single` ones go one at a time,
   * and `sampling` ones have connections of their own.
   */
  monitoring?: "single" | "sampling";
}

const MONITORING_TIMEOUT_MS: number = 10_000;
const LISTS = new WeakMap<z.ZodType, z.ZodType>();

/** Zod compiles a schema at its first use, so each is made once. */
function listOf<T>(item: z.ZodType<T>): z.ZodType<{ data: T[] }> {
  if (!LISTS.has(item)) LISTS.set(item, z.object({ data: z.array(item) }));
  return LISTS.get(item) as z.ZodType<{ data: T[] }>;
}

function bodyOf<T>({ status, body }: Reply, schema: z.ZodType<T>): T {
  if (status >= 300) throw fromReply(status, body);
  const parsed = schema.safeParse(body);
  if (parsed.success) return parsed.data;
  // An overloaded controller answers 200 with an empty body before minutes of errors, so that is not a success.
  const problem =
    body === undefined ? "an empty body" : `an unexpected ${parsed.error.issues[0]?.path.join(".")} field`;
  throw new ArrayError("unknown", `The array answers HTTP ${status} with ${problem}.`, { cause: parsed.error });
}

/** Logged-in, schema-checked calls to one array. */
export class ArrayClient {
  readonly #transport: Transport;
  readonly #session: Session;
  readonly #heavy = new PQueue({ concurrency: 1 });
  readonly #monitoring = new PQueue({ concurrency: 1 });
  #callsInFlight = 0;
  readonly #sampling: PQueue;
  readonly deviceId: string | undefined;
  /** The serial number of the first array that answered. This client never talks to another. */
  serial: Serial | undefined;

  constructor(config: ArrayConfig, options: TransportOptions) {
    this.deviceId = config.storageDeviceId;
    this.#transport = new Transport(config, options);
    const concurrency = samplingConnections(config);
    this.#sampling = concurrency > 0 ? new PQueue({ concurrency }) : this.#monitoring;
    this.#session = new Session(this.#transport, config, this.path("objects", "sessions"), async (send) => {
      this.#requireSame(bodyOf(await send(this.#identityCall), identitySchema));
    });
  }

  /** Differs for each login, and is not secret. */
  get loginId(): string {
    return this.#session.loginId;
  }

  /** How many calls of a sampling round may be under way at once. */
  get samplingCalls(): number {
    return this.#sampling.concurrency;
  }

  path(api: Api, rest: string): string {
    if (api === "simple") return `/simple/v1/objects/${rest}`;
    if (api === "services") return `/v1/${this.deviceId ? `${this.deviceId}/` : ""}services/${rest}`;
    return `/v1/objects/${this.deviceId ? `storages/${this.deviceId}/` : ""}${rest}`;
  }

  async get<T>(
    rest: string,
    schema: z.ZodType<T>,
    { api = "objects", query = {}, heavy, monitoring }: ReadOptions = {},
  ): Promise<T> {
    const search = Object.entries(query)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => `${name}=${encodeURIComponent(String(value)).replaceAll("%2C", ",")}`)
      .join("&");
    const isSampling = monitoring === "sampling";
    const read = (): Promise<T> =>
      this.call({ method: "GET", path: this.path(api, rest) + (search && `?${search}`), isSampling }, schema);
    if (monitoring) return this.#readMonitoring(isSampling ? this.#sampling : this.#monitoring, read);
    if (heavy === "background") await this.whenQuiet();
    return heavy ? this.#heavy.add(read, { priority: heavy === "foreground" ? 1 : 0 }) : read();
  }

  async list<T>(rest: string, itemSchema: z.ZodType<T>, options?: ReadOptions): Promise<T[]> {
    return (await this.get(rest, listOf(itemSchema), options)).data;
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
    // The watcher need not wait for sampling, which may go on for most of the time.
    if (call.isSampling) return bodyOf(await this.#session.send(call), schema);
    this.#callsInFlight++;
    const reply = await this.#session.send(call).finally(() => this.#callsInFlight--);
    return bodyOf(reply, schema);
  }

  /** Reads the model and serial number, which also shows that it answers. */
  async identify(): Promise<Identity> {
    return this.#requireSame(await this.call(this.#identityCall, identitySchema));
  }

  get #identityCall(): Call {
    return { method: "GET", path: `/v1/objects/storages/${this.deviceId ?? "instance"}` };
  }

  /** A token works only on the array that gave it, so checking each login covers every call. */
  #requireSame(identity: Identity): Identity {
    this.serial ??= { model: identity.model, serialNumber: identity.serialNumber };
    if (isSameArray(this.serial, identity)) return identity;
    throw new ArrayError(
      "untrusted",
      `Another array answers at this address: a ${identity.model} with serial number ${identity.serialNumber}, ` +
        `in place of ${this.serial.serialNumber}. I will send it nothing. Correct \`url\`, or restart the bot if the new array is meant.`,
    );
  }

  /** A call that times out stays in the queue until it ends, since it still uses a connection. */
  async #readMonitoring<T>(queue: PQueue, read: () => Promise<T>): Promise<T> {
    const deadline = Date.now() + MONITORING_TIMEOUT_MS;
    const turn = queue.add(async () => (Date.now() < deadline ? { value: await read() } : undefined));
    const answer = await within(MONITORING_TIMEOUT_MS, turn);
    if (!answer) throw new ArrayError("busy", "The array is too slow to report the load. Try again later.");
    return answer.value;
  }

  /** Opens a trusted connection and gets any answer over it, without logging in. */
  async ping(): Promise<void> {
    await this.#transport.send({ method: "GET", path: "/configuration/version" });
  }

  /** Lets other calls go first. The wait is bounded, or a long bulk request would stop the watcher from polling. */
  async whenQuiet(): Promise<void> {
    for (let waited = 0; this.#callsInFlight > 0 && waited < 2000; waited += 20) await pause(20);
  }

  async close(): Promise<void> {
    try {
      await this.#session.close();
    } finally {
      await this.#transport.close();
    }
  }
}
