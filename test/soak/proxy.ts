import { connect, createServer } from "node:net";
import { load } from "../harness/build.js";

const { listenOnLoopback } = await load("sandbox/http.js");

export async function freePort() {
  const server = createServer();
  const port = await listenOnLoopback(server);
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A TCP relay to a loopback port. `loseReplyTo(text)` lets the next call with that text run, and hangs up on its reply. */
export async function startProxy(target) {
  let wanted = "";
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: "127.0.0.1", port: target, noDelay: true });
    let losesReply = false;
    client.on("data", (chunk) => {
      if (wanted && chunk.includes(wanted)) [losesReply, wanted] = [true, ""];
      upstream.write(chunk);
    });
    upstream.on("data", (chunk) => (losesReply ? client.destroy() : client.write(chunk)));
    client.on("error", () => undefined).on("close", () => upstream.end());
    upstream.on("error", () => undefined).on("close", () => client.end());
  });
  const loseReplyTo = (text) => {
    wanted = text;
  };
  return { port: await listenOnLoopback(server), loseReplyTo };
}
