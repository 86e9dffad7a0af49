import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { freePort, launchService, run, writeConfig } from "../support/command.js";
import { redisProgram } from "../support/redis.js";
import { startStandIns, tempFolder, until } from "../support/world.js";

const PASSWORD = `a "b" \\c $d 'é' #e`;

const objects = parseAllDocuments(readFileSync("manifests/kubernetes.yaml", "utf8")).map((each) => each.toJS());
const specOf = (kind) => objects.find((object) => object.kind === kind).spec;
const [server] = specOf("StatefulSet").template.spec.containers;
const [backup] = specOf("CronJob").jobTemplate.spec.template.spec.containers;

/** Puts the image's programs on PATH. They use this test's port, and a backup starts without Redis's usual delay. */
function containerEnv(port) {
  const bin = tempFolder();
  const programs = {
    "redis-server": `"$@" --bind 127.0.0.1 --port ${port} --repl-diskless-sync-delay 0`,
    "redis-cli": `-p ${port} "$@"`,
    "redis-check-rdb": '"$@"',
  };
  for (const [name, args] of Object.entries(programs))
    writeFileSync(join(bin, name), `#!/bin/bash\nexec ${redisProgram(name)} ${args}\n`, { mode: 0o755 });
  return { PATH: `${bin}:${process.env.PATH}`, REDISCLI_AUTH: PASSWORD, REDIS_URL: `redis://127.0.0.1:${port}` };
}

const exec = ([program, ...args], cwd, env) => promisify(execFile)(program, args, { cwd, env });

test("Compose starts Redis with the same script as Kubernetes, which refuses an empty password", async () => {
  const { command } = parse(readFileSync("manifests/compose.yaml", "utf8")).services.redis;
  // Compose takes a single $ for itself.
  expect(command).toEqual(server.command.map((part) => part.split("$").join("$$")));
  const env = { ...containerEnv(await freePort()), REDISCLI_AUTH: "" };
  await expect(exec(server.command, tempFolder(), env)).rejects.toThrow(/REDISCLI_AUTH: parameter/);
});

test("the manifests' commands start Redis with a password, back it up and restore it", async () => {
  const [port, data, backups] = [await freePort(), tempFolder(), tempFolder()];
  const env = { ...containerEnv(port), KEEP: "2" };
  const client = new Redis({ host: "127.0.0.1", port, password: PASSWORD, retryStrategy: () => 20 });
  client.on("error", () => undefined);
  onTestFinished(() => client.disconnect());
  const startRedis = async () => {
    const child = spawn(server.command[0], server.command.slice(1), { cwd: data, env, stdio: "ignore" });
    const stop = async () => void (child.kill() && (await once(child, "exit")));
    onTestFinished(stop);
    await until(() => client.ping().catch(() => false));
    return stop;
  };
  const restore = (file) => exec(["sh", resolve("manifests/restore-redis.sh"), join(backups, file)], data, env);

  const stopRedis = await startRedis();
  await exec(server.readinessProbe.exec.command, data, env);
  expect(await client.config("GET", "appendfsync")).toEqual(["appendfsync", "always"]);
  const stage = await startStandIns({ config: { redis: { url: env.REDIS_URL, password: PASSWORD } } });
  stage.settings.log = { level: "info" };
  const service = await launchService(stage);
  await stage.alice.request("qos set 1050 upper-iops=2000");
  await until(() => service.output().includes("connected to the array"));
  const lines = service.printed.stdout.trim().split("\n").map(JSON.parse);
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(lines[0]).toMatchObject({ msg: "starting", version, channel: "C0APPROVALS", arrays: ["prod-1"] });
  expect(lines).toContainEqual(expect.objectContaining({ array: "prod-1", model: "VSP G900", serial: "412345" }));

  const older = ["backup-20200101T000000Z.rdb", "backup-20200102T000000Z.rdb"];
  for (const name of older) writeFileSync(join(backups, name), "damaged");
  await expect(exec(backup.command, backups, { ...env, REDISCLI_AUTH: "wrong" })).rejects.toThrow();
  expect(readdirSync(backups).filter((name) => name.startsWith("backup-"))).toEqual(older);
  const [, newest] = /Wrote (\S+)\.$/m.exec((await exec(backup.command, backups, env)).stdout);
  expect(readdirSync(backups)).toEqual([older[1], newest]);

  await stage.alice.request("qos set 1051 upper-iops=3000");
  await service.stop();
  await stopRedis();
  await expect(restore(older[1])).rejects.toThrow(/Nothing was changed/);
  expect(existsSync(join(data, "appendonlydir"))).toBe(true);
  const [, old] = /The old data is in (\S+)\. /.exec((await restore(newest)).stdout);
  expect(readdirSync(join(data, old))).toContain("appendonlydir");
  await startRedis();
  expect((await run(["after-restore", "--config", writeConfig(stage)])).output).toContain("I paused 1 request.");
});
