import { execFile } from "node:child_process";
import { mkdir, mkdtemp, readdir, rename, rm, symlink, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";

const HOME: string = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "vsp-chatops", "redis");
export const CACHED_SERVER: string = join(HOME, "redis-server");

const LAUNCHER: string = `#!/bin/sh
root="$(dirname "$0")/root"
for libs in "$root"/usr/lib/*-linux-* "$root"/lib/*-linux-*; do
  LD_LIBRARY_PATH="$libs\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
done
export LD_LIBRARY_PATH
exec "$root/usr/bin/redis-server" "$@"
`;

/** Unpacks the distribution's own Redis package into the user's cache. It needs no root and installs nothing. */
export async function unpackRedis(): Promise<void> {
  await mkdir(dirname(HOME), { recursive: true });
  const work = await mkdtemp(`${HOME}-`);
  const run = async (program: string, args: string[]): Promise<string> =>
    (await promisify(execFile)(program, args, { cwd: work, env: { ...process.env, LC_ALL: "C" } })).stdout;
  const apt = (...args: string[]): Promise<string> =>
    run("apt-get", ["-o", `Dir::State::Lists=${work}/lists`, "-o", `Dir::Cache=${work}/cache`, ...args]);
  try {
    for (const folder of ["lists/partial", "cache/archives/partial", "out/root"]) {
      await mkdir(join(work, folder), { recursive: true });
    }
    await apt("update", "-qq");
    // A simulated install names just the libraries that this machine lacks.
    const simulated = await apt("install", "--simulate", "--no-install-recommends", "redis-tools");
    const lacking = [...simulated.matchAll(/^Inst (lib\S+)/gm)].map(([, name]) => String(name));
    await apt("download", "redis-tools", ...lacking);
    for (const file of await readdir(work)) if (file.endsWith(".deb")) await run("dpkg", ["-x", file, "out/root"]);
    // One program plays every role, chosen by the name it is called under.
    await symlink("redis-check-rdb", join(work, "out/root/usr/bin/redis-server"));
    await writeFile(join(work, "out/redis-server"), LAUNCHER, { mode: 0o755 });
    await rename(join(work, "out"), HOME);
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}
