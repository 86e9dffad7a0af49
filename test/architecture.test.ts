import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { expect, test } from "vitest";

/** A folder may import only from those before it. */
const LAYERS = [
  "common",
  "config",
  "array",
  "changes",
  "diagnosis",
  "workflow",
  "store",
  "use-cases",
  "watcher",
  "executor",
  "worker",
  "notify",
  "slack",
  "ops",
  "cli",
];

const imports = readdirSync("src", { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .flatMap((file) =>
    [...readFileSync(join("src", file), "utf8").matchAll(/(?:from |import\()"([^"]+)"/g)].map(([, name]) => ({
      file,
      from: file.split(sep)[0],
      to: name.startsWith(".") ? join(dirname(file), name).split(sep)[0] : `package ${name}`,
    })),
  );

test("folders depend one way", () => {
  const upward = imports.filter(({ from, to }) => from !== "sandbox" && LAYERS.indexOf(to) > LAYERS.indexOf(from));
  expect(imports.length).toBeGreaterThan(100);
  expect(upward).toEqual([]);
});

test("changes, diagnosis and workflow know nothing of Slack, BullMQ or Redis", () => {
  expect(
    imports.filter(({ from, to }) => /changes|diagnosis|workflow/.test(from) && /slack|bullmq|redis/.test(to)),
  ).toEqual([]);
});

test("the sandbox shares no rule with the bot, and only its two commands load it", () => {
  expect(imports.filter(({ from, to }) => from === "sandbox" && LAYERS.indexOf(to) > 0)).toEqual([]);
  const loaders = imports.filter(({ from, to }) => to === "sandbox" && from !== "sandbox").map(({ file }) => file);
  expect([...new Set(loaders)].sort()).toEqual([join("cli", "demo.ts"), join("cli", "simulator.ts")]);
});

test("Slack lists requests, reads freezes and picks an array to read only through the use cases, which check the role", () => {
  const using = (pattern, folder = "slack") =>
    readdirSync(join("src", folder), { recursive: true })
      .filter((file) => file.endsWith(".ts"))
      .filter((file) => pattern.test(readFileSync(join("src", folder, file), "utf8")));
  expect(using(/store\/indexes|requests\.(list|count|idsInAny)\(|\bFREEZES\b/)).toEqual([]);
  for (const folder of ["arrays", "diagnosis", "requests"])
    expect(using(/\bstore\.(?!clock)|fleet\.pick/, `slack/commands/${folder}`)).toEqual([]);
});
