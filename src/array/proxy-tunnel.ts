import type { Socket } from "node:net";
import querystring from "node:querystring";
import { Client } from "undici";

/** A raw connection through an HTTP proxy. TLS and the pin are still between the bot and the array. */
export async function tunnel(proxy: string, host: string, port: number, timeoutMs: number): Promise<Socket> {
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
