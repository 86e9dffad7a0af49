import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { Webhook } from "standardwebhooks";
import { onTestFinished } from "vitest";
import { bodyOf, closeServer, listenOnLoopback } from "../../src/sandbox/http.js";
import { idOf, until } from "./world.js";

export const KEY = Buffer.from("thirty-two bytes for a test key!").toString("base64");
export const secret = `whsec_${KEY}`;

/** Every call is verified by the standard's library. `answer` gives the status, or nothing to hang. */
export async function startReceiver(answer = () => 204, certificate = undefined) {
  const receiver = { calls: [], answer };
  const serve = async (request, response) => {
    const { headers, url } = request;
    const event = new Webhook(secret).verify(await bodyOf(request), headers);
    const status = receiver.answer(event);
    receiver.calls.push({ ...event, id: headers["webhook-id"], headers, url, status });
    if (status) response.writeHead(status, { location: "/elsewhere" }).end();
  };
  const server = certificate ? createTlsServer(certificate, serve) : createServer(serve);
  onTestFinished(() => closeServer(server));
  const taken = () => receiver.calls.filter(({ status }) => status === 204);
  return Object.assign(receiver, {
    url: `${certificate ? "https" : "http"}://127.0.0.1:${await listenOnLoopback(server)}/hook`,
    typesOf: (card) => taken().flatMap(({ type, data }) => (data.id === idOf(card) ? type : [])),
    event: (type) => until(() => taken().find((each) => each.type === type)),
  });
}
