import { once } from "node:events";
import { createServer } from "node:net";
import { cannotListen, messageOf } from "../../common/errors.js";
import type { Config } from "../../config/schema.js";
import { ROUTES_HINT } from "../server.js";
import { check, type Finding } from "./finding.js";

export async function* checkOpsPort({ host, port }: Config["ops"]): AsyncGenerator<Finding> {
  if (port === 0) return;
  yield await check("ops.port", async () => {
    const server = createServer();
    try {
      await once(server.listen(port, host), "listening");
      return `${port} is free`;
    } catch (cause) {
      if (!messageOf(cause).includes("EADDRINUSE")) throw cannotListen("ops", { host, port }, cause);
      if (await isRunningBot(host, port)) return `${port} is in use by a running vsp-chatops`;
      throw new Error(`${host}:${port} is taken by another program. Choose another port, or stop that program.`);
    } finally {
      server.close();
    }
  });
}

/** The answer to an unknown path needs neither Redis nor Slack. */
async function isRunningBot(host: string, port: number): Promise<boolean> {
  const address = { "0.0.0.0": "127.0.0.1", "::": "::1" }[host] ?? host;
  const origin = `http://${address.includes(":") ? `[${address}]` : address}:${port}`;
  return fetch(origin, { redirect: "error", signal: AbortSignal.timeout(3000) })
    .then(async (response) => (await response.text()).trim() === ROUTES_HINT)
    .catch(() => false);
}
