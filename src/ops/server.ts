import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { Fault, messageOf } from "../common/errors.js";
import type { Config } from "../config/schema.js";

export interface Probes {
  /** What the process can't work without, and lacks just now. */
  lacking(): string[];
}

export async function serveOps({ host, port }: Config["ops"], probes: Probes): Promise<Server> {
  const server = createServer((request, response) => {
    const send = (status: number, text: string): void => {
      response.writeHead(status, { "content-type": "text/plain; charset=utf-8" }).end(`${text}\n`);
    };
    const path = request.url?.split("?")[0];
    if (path === "/healthz") return send(200, "ok");
    if (path !== "/readyz") return send(404, "There are /healthz and /readyz.");
    const lacking = probes.lacking();
    return lacking.length === 0 ? send(200, "ready") : send(503, `waiting for ${lacking.join(" and ")}`);
  });
  await once(server.listen(port, host), "listening").catch((cause: unknown) => {
    throw new Fault("config", `ops.port: can't listen on ${host}:${port} (${messageOf(cause)}). Choose another port.`);
  });
  return server;
}
