#!/usr/bin/env node
import "./heap.js";
import { readFileSync } from "node:fs";
import { Command, InvalidArgumentError, Option } from "commander";
import { z } from "zod";
import { Fault, Refusal } from "../common/errors.js";

const { version, description } = z
  .object({ version: z.string(), description: z.string() })
  .parse(JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")));

function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

const configOption = new Option("--config <file>", "the config file").default("vsp-chatops.yaml");
const portOption = new Option("--port <n>", "the port, on loopback; any free one if left out").argParser(
  wholeNumber(0, 65_535),
);

// Each command is loaded when it is called, so the service never holds the sandbox in memory.
const program = new Command("vsp-chatops").description(description).version(version).showHelpAfterError();

program
  .command("start")
  .description("run the service")
  .addOption(configOption)
  .addOption(new Option("--role <role>", "what this process does").choices(["all", "bot", "worker"]).default("all"))
  .action(async (options) => (await import("./start.js")).start(options));

program
  .command("demo")
  .description("try the bot in a sandbox, with no account and no array")
  .addOption(portOption)
  .option("--headless", "play a request, its approval and its result in the terminal")
  .action(async (options) => (await import("./demo.js")).demo(options));

program
  .command("simulator")
  .description("run the simulated array alone, to try the bot in real Slack")
  .addOption(portOption)
  .option("--model <model>", "G900, E790, 5600, B28, B85, G800, G1000, G1500 or F1500", "G900")
  .option("--volumes <n>", "how many volumes it has", wholeNumber(1, 65_280))
  .option("--old-firmware", "its firmware is from before QoS")
  .option("--restricted", "the user sees only some of its resource groups")
  .option("--view-only", "the user may not change anything")
  .option("--reads-users", "the user may read its own roles")
  .option("--last-ldev-id <n>", "where its volume ids end, as on a small model", wholeNumber(4095, 65_279))
  .option("--blades <numbers>", "its MP blades, such as 0,3", (text) => [
    ...new Set(text.split(",").map(wholeNumber(0, 15))),
  ])
  .option("--keep <file>", "keep its certificate and password in this file, for the next start")
  .action(async (options) => (await import("./simulator.js")).simulator(options));

program
  .command("init")
  .description("write a config; it asks for what the flags leave out")
  .addOption(configOption)
  .option("--url <url>", "the array's address")
  .option("--fingerprint <sha256>", "its certificate's fingerprint, once you have checked it")
  .option("--ca <file>", "or the authority that signed its certificate")
  .option("--name <name>", "a short name for it (prod-1)")
  .option("--user <user>", "the bot's user on it (chatops)")
  .option("--mode <mode>", "Slack's way in: socket (the default) or http")
  .option("--channel <id>", "the channel for request cards")
  .option("--notify <ids>", "channels that hear of each change")
  .option("--approvers <ids>", "users or user groups who may approve")
  .option("--requesters <ids>", "others who may request")
  .option("--admins <ids>", "those who may also freeze")
  .action(async (options) => (await import("./init.js")).init(options));

program
  .command("manifest")
  .description("print the Slack app manifest for this config")
  .addOption(configOption)
  .action(async (options, command) =>
    (await import("./manifest.js")).manifest(options, command.getOptionValueSource("config") === "cli"),
  );

program
  .command("doctor")
  .description("check the config, Slack, Redis and each array, changing nothing")
  .addOption(configOption)
  .action(async (options) => (await import("./doctor.js")).doctor(options));

program
  .command("after-restore")
  .description("after restoring Redis and before any start: pause all that was waiting, for an admin to review")
  .addOption(configOption)
  .option(
    "--last-request <n>",
    "the highest request number used so far; if left out, 1,000 are skipped",
    wholeNumber(0, 1e11),
  )
  .action(async (options) => (await import("./after-restore.js")).afterRestore(options));

const audit = program.command("audit").description("read the audit trail");

audit
  .command("export")
  .description("print the audit trail")
  .addOption(configOption)
  .addOption(
    new Option("--format <format>", "JSON Lines, or CSV for a spreadsheet").choices(["jsonl", "csv"]).default("jsonl"),
  )
  .option("--since <time>", "how long ago, such as 30d, or an ISO date in UTC")
  .action(async (options) => (await import("./audit.js")).exportAudit(options));

audit
  .command("verify")
  .description("check the hash chain")
  .addOption(configOption)
  .option("--hash <hash>", "also look for this entry hash, copied from a thread")
  .action(async (options) => (await import("./audit.js")).verifyAudit(options));

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof Fault || error instanceof Refusal ? error.message : error);
  process.exitCode = 1;
}
// A library's forgotten timer must not keep the process alive, but what was printed must get out first.
process.stdout.write("", () => process.exit());
