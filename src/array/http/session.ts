import { randomUUID } from "node:crypto";
import { z } from "zod";
import { formatTime, HOUR, MINUTE } from "../../common/time.js";
import type { ArrayConfig } from "../../config/schema.js";
import { ArrayError, fromReply } from "../errors.js";
import type { Call, Reply, Transport } from "./transport.js";

const loginSchema = z.object({ token: z.string(), sessionId: z.number() });
type Login = z.infer<typeof loginSchema>;

const DROPPED: string = "The array drops each login as soon as it is made.";

/** Makes calls under a new login before anything else may, and throws if that login must not be used. */
export type LoginCheck = (send: (call: Call) => Promise<Reply>) => Promise<void>;

/** One login, shared by every call of this process and renewed when the array drops it. */
export class Session {
  readonly #transport: Transport;
  readonly #config: ArrayConfig;
  readonly #path: string;
  readonly #check: LoginCheck;
  #login: Promise<Login> | undefined;
  loginId = "";
  #refused: { error: ArrayError; until: number } | undefined;

  constructor(transport: Transport, config: ArrayConfig, path: string, check: LoginCheck) {
    this.#check = check;
    this.#transport = transport;
    this.#config = config;
    this.#path = path;
  }

  /** A 401 means that the call was not carried out, so one more try is safe for writes too. */
  async send(call: Call): Promise<Reply> {
    const login = this.#current();
    const reply = await this.#sendAs(await login, call);
    if (reply.status !== 401) return reply;
    if (this.#login === login) this.#login = undefined;
    const second = await this.#sendAs(await this.#current(), call);
    if (second.status === 401) throw new ArrayError("busy", DROPPED);
    return second;
  }

  /** The array has 64 logins for all its clients together, so ours is given back. */
  async close(): Promise<void> {
    const login = await this.#login?.catch(() => undefined);
    this.#login = undefined;
    if (login) await this.#logOut(login);
  }

  #logOut(login: Login): Promise<Reply> {
    return this.#sendAs(login, { method: "DELETE", path: `${this.#path}/${login.sessionId}` });
  }

  #sendAs({ token }: Login, call: Call): Promise<Reply> {
    return this.#transport.send({ ...call, headers: { ...call.headers, authorization: `Session ${token}` } });
  }

  #current(): Promise<Login> {
    this.#login ??= this.#logIn().catch((error: unknown) => {
      this.#login = undefined;
      // However the login ended, the call that needed it was never made.
      const unsure = error instanceof ArrayError && error.verdict === "unknown";
      throw unsure ? new ArrayError("busy", error.message, { cause: error }) : error;
    });
    return this.#login;
  }

  async #logIn(): Promise<Login> {
    if (this.#refused && Date.now() < this.#refused.until) throw this.#refused.error;
    const { user, password } = this.#config;
    const headers = { authorization: `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}` };
    const { status, body } = await this.#transport.send({ method: "POST", path: this.#path, headers, body: {} });
    if (status === 401) throw this.#stopTrying(fromReply(status, body));
    if (status >= 300) throw fromReply(status, body);
    const login = loginSchema.safeParse(body);
    if (!login.success) throw new ArrayError("busy", "The array answered the login with no token.");
    this.#refused = undefined;
    await this.#check(async (call) => {
      const reply = await this.#sendAs(login.data, call);
      if (reply.status === 401) throw new ArrayError("busy", DROPPED);
      return reply;
    }).catch((error: unknown) => {
      this.#logOut(login.data).catch(() => undefined);
      throw error;
    });
    this.loginId = randomUUID().slice(0, 8);
    return login.data;
  }

  /** One refusal can be spurious, so the second try comes soon; more would lock the account. */
  #stopTrying(cause: ArrayError): ArrayError {
    const until = Date.now() + (this.#refused ? HOUR : MINUTE);
    const error = new ArrayError(
      "untrusted",
      `The array refused the login of \`${this.#config.user}\`. ${cause.message} Correct \`user\` or \`password\` in ` +
        `the config and restart. To avoid a lockout, this process tries again no sooner than ${formatTime(until)}.`,
    );
    this.#refused = { error, until };
    return error;
  }
}
