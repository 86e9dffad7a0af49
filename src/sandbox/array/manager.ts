import { randomBytes } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer, type Server } from "node:https";
import { closeServer, handling, listenOnLoopback, sendJson } from "../http.js";
import { discovery } from "./api.js";
import { parseApiPath } from "./api-path.js";
import { type Certificate, selfSignedCertificate } from "./certificate.js";
import { notFound, notRegistered } from "./rejection.js";
import { basicAuthorization } from "./sessions.js";
import type { Access, SimulatedArray } from "./simulator.js";

/** A separate Configuration Manager server in front of several arrays, on loopback. It has no `simple` API. */
export class SimulatedManager {
  readonly certificate: Certificate;
  readonly server: Server;
  url = "";
  readonly #arrays: readonly SimulatedArray[];
  readonly #password: string = randomBytes(9).toString("hex");

  private constructor(arrays: readonly SimulatedArray[], certificate: Certificate) {
    this.#arrays = arrays;
    this.certificate = certificate;
    this.server = createServer(
      certificate,
      handling((request, response) => this.#serve(request, response)),
    );
  }

  static async start(arrays: SimulatedArray[]): Promise<SimulatedManager> {
    const manager = new SimulatedManager(arrays, await selfSignedCertificate());
    manager.url = `https://127.0.0.1:${await listenOnLoopback(manager.server)}`;
    return manager;
  }

  get access(): Access {
    return { url: this.url, fingerprint: this.certificate.fingerprint, user: "chatops", password: this.#password };
  }

  /** The arrays keep running. */
  stop(): Promise<void> {
    return closeServer(this.server);
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(request.url ?? "/", this.url);
    const states = this.#arrays.map((each) => each.state);
    const discovered = discovery(request.method, url, states);
    if (discovered) return sendJson(response, 200, discovered);
    const device = parseApiPath(url)?.device;
    const array = this.#arrays.find((each) => each.state.storageDeviceId === device);
    if (!array) {
      const rejection = device ? notRegistered(device) : notFound(url.pathname);
      return sendJson(response, rejection.status, rejection.bodyFor(url.pathname));
    }
    // Each simulated array makes up its own password, yet one account has to open them all.
    if (request.headers.authorization === basicAuthorization(this.access)) {
      request.headers.authorization = basicAuthorization(array.access);
    }
    await array.serve(request, response);
  }
}
