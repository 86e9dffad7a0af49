import { createServer } from "node:http";
import { connect } from "node:net";
import { onTestFinished } from "vitest";
import { listenOnLoopback } from "../../src/sandbox/http.js";

/** A proxy that wants a login, and tunnels only to loopback. It remembers where to, and from which of its own ports. */
export async function startProxy() {
  const [targets, ports, sockets] = [new Set(), new Set(), []];
  const server = createServer().on("connect", (request, client, head) => {
    if (request.headers["proxy-authorization"] !== `Basic ${btoa("me:p@ss")}`)
      return client.end("HTTP/1.1 407 No\r\n\r\n");
    const port = Number(request.url.split(":")[1]);
    const upstream = connect(port, "127.0.0.1", () => {
      targets.add(port);
      ports.add(upstream.localPort);
      client.write("HTTP/1.1 200 OK\r\n\r\n");
      upstream.write(head);
      upstream.pipe(client).pipe(upstream);
    });
    for (const socket of [client, upstream]) sockets.push(socket.on("error", () => undefined));
  });
  const url = `http://me:p%40ss@127.0.0.1:${await listenOnLoopback(server)}`;
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { url, targets, ports };
}
