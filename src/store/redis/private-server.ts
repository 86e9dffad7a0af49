import { spawn } from "node:child_process";
import { mkdir, readFile, stat } from "node:fs/promises";
import { connect } from "node:net";
import { join } from "node:path";
import { Redis } from "ioredis";
import { lock } from "proper-lockfile";
import { Fault } from "../../common/errors.js";
import { digestOf } from "../../common/json.js";
import { pause } from "../../common/time.js";

/** A Unix socket's path must fit in about this many bytes. */
const LONGEST_SOCKET: number = 100;

export function folderIn(dataDir: string): string {
  return join(dataDir, "redis");
}

/**
 * A durable redis-server that only this user can reach. Processes with the same data folder share it, one left by a
 * crash is taken up again, and the last process to leave stops it.
 */
export class PrivateRedis {
  readonly socket: string;
  readonly #folder: string;
  readonly #socketFolder: string;
  readonly #findBinary: () => Promise<string>;

  constructor(dataDir: string, findBinary: () => Promise<string>) {
    this.#folder = folderIn(dataDir);
    const short = `/tmp/vsp-chatops-${digestOf(this.#folder)}`;
    this.#socketFolder = Buffer.byteLength(join(this.#folder, "redis.sock")) <= LONGEST_SOCKET ? this.#folder : short;
    this.socket = join(this.#socketFolder, "redis.sock");
    this.#findBinary = findBinary;
  }

  async ensure(): Promise<void> {
    for (const folder of [this.#folder, this.#socketFolder]) await ownFolder(folder);
    if (await this.#answers()) return;
    const binary = await this.#findBinary();
    // Redis does not lock its folder, and two servers on one log would ruin it.
    const unlock = await lock(this.#folder, { stale: 5000, retries: { retries: 100, factor: 1, minTimeout: 100 } });
    try {
      if (!(await this.#answers())) await this.#start(binary);
    } finally {
      await unlock();
    }
  }

  async release(): Promise<void> {
    const admin = new Redis({ path: this.socket, lazyConnect: true, retryStrategy: (): null => null });
    admin.on("error", () => undefined);
    try {
      await admin.connect();
      if (await isLastClient(admin)) await admin.shutdown();
    } catch {
      // It was down already, or hung up as it went.
    } finally {
      admin.disconnect();
    }
  }

  async #start(binary: string): Promise<void> {
    const logfile = join(this.#folder, "redis.log");
    const settings = {
      port: "0",
      unixsocket: this.socket,
      unixsocketperm: "600",
      dir: this.#folder,
      logfile,
      appendonly: "yes",
      appendfsync: "always",
      save: "",
      "maxmemory-policy": "noeviction",
    };
    const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, value]);
    // Its own process group, so that Ctrl-C reaches the bot alone, which stops Redis last.
    const server = spawn(binary, args, { detached: true, stdio: "ignore" });
    let ended = false;
    server.unref();
    for (const event of ["exit", "error"]) {
      server.once(event, () => {
        ended = true;
      });
    }
    while (!(await this.#answers())) {
      if (ended) {
        const last = (await readFile(logfile, "utf8").catch(() => "")).trim().split("\n").at(-1);
        throw new Fault("redis", `The private redis-server did not start: ${last}. See ${logfile}.`);
      }
      await pause(20);
    }
  }

  #answers(): Promise<boolean> {
    return new Promise((resolve) => {
      const probe = connect(this.socket);
      probe.once("error", () => resolve(false));
      probe.once("connect", () => probe.end(() => resolve(true)));
    });
  }
}

/** Our own connections take a moment to vanish from the list. */
async function isLastClient(admin: Redis): Promise<boolean> {
  for (let tries = 0; tries <= 10; tries++) {
    const clients = String(await admin.client("LIST")).trim();
    if (!clients.includes("\n")) return true;
    await pause(30);
  }
  return false;
}

async function ownFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 }).catch((cause: NodeJS.ErrnoException) => {
    throw new Fault(
      "config",
      `dataDir: can't create ${folder} (${cause.code}). Choose a folder that this user may write to.`,
    );
  });
  if (process.getuid && (await stat(folder)).uid !== process.getuid()) {
    throw new Fault(
      "config",
      `dataDir: ${folder} belongs to another user. Run as that user, or choose another folder.`,
    );
  }
}
