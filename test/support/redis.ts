import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { delimiter, dirname, join } from "node:path";
import { Redis } from "ioredis";
import { onTestFinished } from "vitest";
import { findRedisServer } from "../../src/store/redis/binary.js";
import { CACHED_SERVER } from "../../src/store/redis/download.js";
import { freePort } from "./command.js";
import { tempFolder, until } from "./world.js";

/** The bash words that run one of Redis's programs. Where Redis is not installed, the tests' own copy has them all. */
export function redisProgram(name) {
  const installed = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (installed) return `"${installed}"`;
  const root = join(dirname(CACHED_SERVER), "root");
  return `env LD_LIBRARY_PATH="$(printf %s: "${root}"/{usr/,}lib/*-linux-*)" "${root}/usr/bin/${name}"`;
}

/** A real server on loopback. `lines` go into its config; with `certificate` it speaks TLS only. */
export async function startRedis({ lines = [], certificate, password, sentinel } = {}) {
  const [folder, port, binary] = [tempFolder(), await freePort(), await findRedisServer({})];
  const [ca, key, file] = ["ca.pem", "key.pem", "redis.conf"].map((name) => join(folder, name));
  const config = ["bind 127.0.0.1", `dir ${folder}`, `port ${certificate ? 0 : port}`];
  if (!sentinel) config.push("appendonly yes", "appendfsync always", "repl-diskless-sync-delay 0");
  if (password) config.push(`requirepass ${password}`, ...(sentinel ? [] : [`masterauth ${password}`]));
  if (certificate) {
    writeFileSync(ca, certificate.cert);
    writeFileSync(key, certificate.key);
    config.push(
      `tls-port ${port}`,
      `tls-cert-file ${ca}`,
      `tls-key-file ${key}`,
      `tls-ca-cert-file ${ca}`,
      "tls-auth-clients no",
      "tls-replication yes",
    );
  }
  writeFileSync(file, [...config, ...lines].join("\n"));
  const tls = certificate && { ca: certificate.cert };
  const client = new Redis({
    host: "127.0.0.1",
    port,
    password,
    tls,
    retryStrategy: () => 20,
    maxRetriesPerRequest: null,
    enableReadyCheck: !sentinel,
  });
  client.on("error", () => undefined);
  let child = null;
  const server = {
    port,
    ca,
    client,
    url: `${certificate ? "rediss" : "redis"}://${password ? `:${password}@` : ""}127.0.0.1:${port}`,
    async start() {
      child = spawn(binary, [file, ...(sentinel ? ["--sentinel"] : [])], { stdio: "ignore" });
      await until(() => client.ping());
    },
    async kill() {
      if (child.kill("SIGKILL")) await once(child, "exit");
    },
  };
  onTestFinished(() => {
    client.disconnect();
    return server.kill();
  });
  await server.start();
  return server;
}

/** Stands before a Redis. After `loseReplyTo(text)`, the next command that holds the text runs, but its reply is cut. */
export async function lossyProxy({ port }) {
  let doomed = "";
  const proxy = createServer((client) => {
    const server = connect(port, "127.0.0.1");
    let cut = false;
    client.on("data", (data) => {
      if (doomed && data.includes(doomed)) [cut, doomed] = [true, ""];
      server.write(data);
    });
    server.on("data", (data) => (cut ? client.destroy() : client.write(data)));
    for (const [one, other] of [
      [client, server],
      [server, client],
    ])
      one.on("error", () => undefined).on("close", () => other.end());
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => void proxy.close());
  return {
    url: `redis://127.0.0.1:${proxy.address().port}`,
    isArmed: () => doomed !== "",
    loseReplyTo(text) {
      doomed = text;
    },
  };
}

/** Every value in a Redis, as text. */
export async function dump(client) {
  const readers = {
    string: ["get"],
    hash: ["hgetall"],
    list: ["lrange", 0, -1],
    set: ["smembers"],
    zset: ["zrange", 0, -1],
    stream: ["xrange", "-", "+"],
  };
  const values = (await client.keys("*")).map(async (key) => {
    const [command, ...args] = readers[await client.type(key)] ?? ["exists"];
    return [key, await client[command](key, ...args)];
  });
  return JSON.stringify(await Promise.all(values));
}
