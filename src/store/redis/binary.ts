import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { Fault } from "../../common/errors.js";
import { CACHED_SERVER, unpackRedis } from "./download.js";

export interface Search {
  binary?: string;
  /** Only the demo and the tests may fetch a server. The service downloads nothing. */
  mayUnpack?: boolean;
}

const INSTALLERS: readonly (readonly [tool: string, command: string])[] = [
  ["apt-get", "sudo apt-get install redis-server"],
  ["dnf", "sudo dnf install redis"],
  ["apk", "sudo apk add redis"],
  ["pacman", "sudo pacman -S valkey"],
];

async function runs(program: string): Promise<boolean> {
  return promisify(execFile)(program, ["--version"]).then(
    () => true,
    () => false,
  );
}

export async function findRedisServer({ binary, mayUnpack }: Search): Promise<string> {
  if (binary) {
    if (await runs(binary)) return binary;
    throw new Fault("config", `redis.binary: ${binary} does not run. Correct the path, or leave the key out.`);
  }
  for (const candidate of ["redis-server", "valkey-server", CACHED_SERVER]) {
    if (await runs(candidate)) return candidate;
  }
  let cause: unknown;
  if (mayUnpack && (await runs("apt-get"))) {
    await unpackRedis().catch((error: unknown) => {
      cause = error;
    });
    if (await runs(CACHED_SERVER)) return CACHED_SERVER;
  }
  const advice = `Install it with "${await installCommand()}", or set redis.url in the config.`;
  throw new Fault("redis", `No redis-server was found${cause ? ", and apt could not fetch one" : ""}. ${advice}`, {
    cause,
  });
}

async function installCommand(): Promise<string> {
  for (const [tool, command] of INSTALLERS) if (await runs(tool)) return command;
  return "brew install redis";
}
