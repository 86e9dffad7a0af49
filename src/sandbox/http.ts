import { once } from "node:events";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { Fault } from "../common/errors.js";

/** Gives the port. Nothing in the sandbox listens anywhere but on loopback. */
export async function listenOnLoopback(server: Server, port: number = 0, flag: string = "--port"): Promise<number> {
  await once(server.listen(port, "127.0.0.1"), "listening").catch((cause: NodeJS.ErrnoException) => {
    throw new Fault("config", `Can't listen on port ${port} (${cause.code}). Choose another with ${flag}.`);
  });
  return (server.address() as AddressInfo).port;
}

export async function closeServer(server: Server): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve));
  server.closeAllConnections();
  await closed;
}

export async function bodyOf(request: IncomingMessage): Promise<string> {
  return (await buffer(request)).toString();
}

export function sendJson(
  response: ServerResponse,
  status: number,
  body: unknown,
  headers: Record<string, string> = {},
): void {
  response
    .writeHead(status, { "content-type": "application/json;charset=UTF-8", ...headers })
    .end(JSON.stringify(body));
}

/** A handler that fails drops its own connection, not the process. */
export function handling(
  handle: (request: IncomingMessage, response: ServerResponse) => Promise<void>,
): (request: IncomingMessage, response: ServerResponse) => void {
  return (request, response) => {
    handle(request, response).catch((error: unknown) => {
      if (request.complete) console.error(error);
      response.destroy();
    });
  };
}
