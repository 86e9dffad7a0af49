import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { Registry } from "prom-client";
import { cannotListen, messageOf } from "../common/errors.js";
import type { Config } from "../config/schema.js";

export interface Probes {
  /** What the process is waiting for, such as Redis or Slack. Empty when it is ready. */
  lacking(): string[];
  registry: Registry;
}

/** `doctor` knows a running bot by this answer. */
export const ROUTES_HINT: string = "There are /healthz, /readyz and /metrics.";

export async function serveOps({ host, port }: Config["ops"], { lacking, registry }: Probes): Promise<Server> {
  const server = createServer((request, response) => {
    const send = (status: number, text: string, type: string = "text/plain; charset=utf-8"): void => {
      response.writeHead(status, { "content-type": type }).end(`${text.trimEnd()}\n`);
    };
    switch (request.url?.split("?")[0]) {
      case "/healthz":
        return send(200, "ok");
      case "/readyz":
        return lacking().length === 0 ? send(200, "ready") : send(503, `waiting for ${lacking().join(" and ")}`);
      case "/metrics":
        return registry.metrics().then(
          (text) => send(200, text, registry.contentType),
          (error: unknown) => send(500, messageOf(error)),
        );
      default:
        return send(404, ROUTES_HINT);
    }
  });
  await once(server.listen(port, host), "listening").catch((cause: unknown) => {
    throw cannotListen("ops", { host, port }, cause);
  });
  return server;
}
