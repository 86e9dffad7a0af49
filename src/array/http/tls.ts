import { once } from "node:events";
import type { Socket } from "node:net";
import querystring from "node:querystring";
import { connect as connectTls, type TLSSocket } from "node:tls";
import { buildConnector, Client } from "undici";
import { certificateAdvice } from "../../config/certificate-advice.js";
import type { ArrayConfig } from "../../config/schema.js";
import { readTextFile } from "../../config/text-file.js";
import { ArrayError } from "../errors.js";

const CONNECT_TIMEOUT_MS: number = 10_000;

/** How to reach a server, and how to know it. `key` is where the config says so. */
export type Connection = Pick<ArrayConfig, "key" | "fingerprint" | "ca" | "timeout" | "proxy">;

/** Hands a socket to the HTTP client only once its certificate is trusted, so no byte goes to an impostor. */
export function createConnector(connection: Connection, peer: "array" | "server" = "array"): buildConnector.connector {
  const { key, fingerprint, ca, timeout, proxy } = connection;
  const connect = buildConnector({
    timeout: Math.min(timeout, CONNECT_TIMEOUT_MS),
    ca: ca ? readTextFile(ca) : undefined,
    // Trust is decided below. A resumed session shows no certificate, so none is kept.
    rejectUnauthorized: false,
    maxCachedSessions: 0,
  });
  const connectTrusted: buildConnector.connector = (options, callback): void => {
    if (options.protocol === "http:") {
      if (options.httpSocket) callback(null, options.httpSocket);
      else connect(options, callback);
      return;
    }
    connect(options, (error, socket) => {
      if (error) return callback(error, null);
      const problem = trustProblem(socket as TLSSocket, fingerprint, key, peer);
      if (!problem) return callback(null, socket);
      socket.destroy();
      callback(new ArrayError("untrusted", problem), null);
    });
  };
  if (!proxy) return connectTrusted;
  return (options, callback): void => {
    const port = Number(options.port) || (options.protocol === "http:" ? 80 : 443);
    tunnel(proxy, options.hostname, port, CONNECT_TIMEOUT_MS).then(
      (httpSocket) => connectTrusted({ ...options, httpSocket }, callback),
      (error: Error) => {
        // The array's own `ca` applies only to the array, not to the proxy.
        const advice = certificateAdvice(error, "NODE_EXTRA_CA_CERTS");
        callback(advice ? new Error(`${key}.proxy is not trusted: ${error.message}. ${advice}`) : error, null);
      },
    );
  };
}

/** Connects only to read the fingerprint, so that someone can compare it with the array's own console. */
export async function fingerprintAt(url: string): Promise<string> {
  const { hostname, port } = new URL(url);
  const socket = connectTls({
    host: hostname.replace(/^\[|\]$/g, ""),
    port: Number(port) || 443,
    rejectUnauthorized: false,
  });
  socket.setTimeout(CONNECT_TIMEOUT_MS, () => socket.destroy(new Error("no answer in time")));
  await once(socket, "secureConnect");
  const { fingerprint256 } = socket.getPeerCertificate();
  socket.destroy();
  return fingerprint256;
}

function trustProblem(socket: TLSSocket, pin: string | undefined, key: string, peer: string): string | undefined {
  const shown = socket.getPeerCertificate().fingerprint256;
  if (pin) {
    return shown === pin
      ? undefined
      : `The ${peer}'s certificate has the fingerprint \`${shown}\`, but the config pins \`${pin}\`. Nothing was sent. ` +
          `If the certificate was renewed, check the new one on the ${peer} and update \`${key}.fingerprint\`.`;
  }
  return socket.authorized
    ? undefined
    : `The ${peer}'s certificate is not trusted (${socket.authorizationError}). Nothing was sent. Set \`${key}.ca\` in the ` +
        `config, or check that \`${shown}\` is its fingerprint and set that as \`${key}.fingerprint\`.`;
}

/** A raw connection through an HTTP proxy. TLS and the pin are still between the bot and the array. */
async function tunnel(proxy: string, host: string, port: number, timeoutMs: number): Promise<Socket> {
  const { origin, username, password } = new URL(proxy);
  const login = Buffer.from(querystring.unescape(`${username}:${password}`)).toString("base64");
  const target = `${host.includes(":") ? `[${host}]` : host}:${port}`;
  const client = new Client(origin, { connectTimeout: timeoutMs, headersTimeout: timeoutMs });
  try {
    const headers = { host: target, ...(username && { "proxy-authorization": `Basic ${login}` }) };
    const { statusCode, socket } = await client.connect({ path: target, headers });
    if (statusCode === 200) return socket as Socket;
    socket.destroy();
    throw new Error(`the proxy answers HTTP ${statusCode}`);
  } finally {
    await client.close();
  }
}
