import { randomBytes } from "node:crypto";
import { busy, notFound, Rejection } from "./rejection.js";

const MAX_SESSIONS: number = 64;

export interface Session {
  sessionId: number;
  token: string;
  aliveMs: number;
  usedAt: number;
}

export function basicAuthorization({ user, password }: { user: string; password: string }): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
}

export class Sessions {
  readonly user: string = "chatops";
  readonly password: string;
  /** Every token ever given out. */
  readonly tokens: string[] = [];
  failedLogins = 0;
  #locker?: Session;
  readonly #open = new Map<string, Session>();

  constructor(password: string) {
    this.password = password;
  }

  get count(): number {
    for (const session of this.#open.values()) {
      if (Date.now() - session.usedAt > session.aliveMs) this.#open.delete(session.token);
    }
    return this.#open.size;
  }

  /** The session that holds the resource lock, which ends when the session does. */
  get locker(): Session | undefined {
    return this.count > 0 && this.#open.has(this.#locker?.token ?? "") ? this.#locker : undefined;
  }

  set locker(session: Session | undefined) {
    this.#locker = session;
  }

  logIn(authorization: string, aliveSeconds: number = 300): Session {
    if (authorization !== basicAuthorization(this)) {
      this.failedLogins++;
      throw new Rejection(401, { messageId: "KART30085-E", message: "The user name or the password is not correct." });
    }
    if (this.count >= MAX_SESSIONS) throw busy();
    return this.#add(aliveSeconds);
  }

  use(authorization: string): Session {
    const session = this.#open.get(authorization.replace(/^Session /, ""));
    if (!session || Date.now() - session.usedAt > session.aliveMs) {
      throw new Rejection(401, { messageId: "KART40047-E", message: "The specified token is invalid." });
    }
    session.usedAt = Date.now();
    return session;
  }

  find(sessionId: string | undefined): Session {
    const session = [...this.#open.values()].find((each) => String(each.sessionId) === sessionId);
    if (!session) throw notFound(`session ${sessionId}`);
    return session;
  }

  logOut({ token }: Session): void {
    this.#open.delete(token);
  }

  expireAll(): void {
    this.#open.clear();
  }

  /** Other tools take every login, until `expireAll`. */
  exhaust(): void {
    this.expireAll();
    while (this.count < MAX_SESSIONS) this.#add(300);
  }

  #add(aliveSeconds: number): Session {
    const token = randomBytes(16).toString("hex");
    const session = { sessionId: this.tokens.push(token), token, aliveMs: aliveSeconds * 1000, usedAt: Date.now() };
    this.#open.set(token, session);
    return session;
  }
}
