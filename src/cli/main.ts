#!/usr/bin/env node
import "./gc-tuning.js";
import { Command, InvalidArgumentError, Option } from "commander";
import { Fault, Refusal } from "../common/errors.js";
import { PACKAGE } from "./package-info.js";

const { version, description } = PACKAGE;

function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

const configOption = new Option("--config <file>", "the config file").default("vsp-chatops.yaml");
const portOption = new Option("--port <n>", "the port on 127.0.0.1 (default: any free port)").argParser(
  wholeNumber(0, 65_535),
);

// Each command is loaded when it is called, so the service never holds the sandbox in memory.
const program = new Command("vsp-chatops").description(description).version(version).showHelpAfterError();

program
  .command("start")
  .description("run the service")
  .addOption(configOption)
  .addOption(
    new Option("--role <role>", "which part to run: the bot answers Slack, and the worker changes and polls the arrays")
      .choices(["all", "bot", "worker"])
      .default("all"),
  )
  .action(async (options) => (await import("./start.js")).start(options));

program
  .command("demo")
  .description("try the bot in a sandbox, with no account and no array")
  .addOption(portOption)
  .option("--headless", "play an incident from diagnosis to verdict in the terminal")
  .action(async (options) => (await import("./demo.js")).demo(options));

program
  .command("simulator")
  .description("run the simulated array alone, to try the bot in real Slack")
  .addOption(portOption)
  .option("--model <model>", "G900, E790, 5600, B28, B85, G800, G1000, G1500 or F1500", "G900")
  .option("--volumes <n>", "how many volumes the array has", wholeNumber(1, 65_280))
  .option("--old-firmware", "simulate firmware that is too old for QoS")
  .option("--restricted", "the array user sees only some resource groups")
  .option("--view-only", "the array user may not change anything")
  .option("--reads-users", "the array user may read its own roles")
  .option("--last-ldev-id <n>", "the highest volume id, as on a small model", wholeNumber(4095, 65_279))
  .option("--blades <numbers>", "the array's MP blades, such as 0,3", (text) => [
    ...new Set(text.split(",").map(wholeNumber(0, 15))),
  ])
  .option("--incident", "batch_01 has no QoS, and began to slow payments_db 20 minutes ago")
  .addOption(new Option("--two-hosts", "host etl01 began to slow host ora01 20 minutes ago").conflicts("incident"))
  .option("--analyzer", "also run a simulated Ops Center Analyzer")
  .option("--analyzer-port <n>", "the Analyzer's port; implies --analyzer", wholeNumber(0, 65_535))
  .option("--keep <file>", "save the certificate and password in this file, and reuse them")
  .action(async (options) => (await import("./simulator.js")).simulator(options));

program
  .command("init")
  .description("write a config file, asking for anything that the flags leave out")
  .addOption(configOption)
  .option("--url <url>", "the array's address")
  .option("--fingerprint <sha256>", "the fingerprint of the array's certificate, once you have checked it")
  .option("--ca <file>", "a PEM file of the certificate's authority, instead of --fingerprint")
  .option("--name <name>", "a short name for the array (default: prod-1)")
  .option("--user <user>", "the bot's user on the array (default: chatops)")
  .option("--mode <mode>", "how Slack reaches the bot: socket (the default) or http")
  .option("--channel <id>", "the channel for request cards")
  .option("--notify <ids>", "channels that are notified of each change")
  .option("--approvers <ids>", "users or user groups who may approve")
  .option("--requesters <ids>", "other users or user groups who may request changes")
  .option("--admins <ids>", "users or user groups who may also freeze changes")
  .option("--source <source>", "the source of load history: analyzer, prometheus or none (the default)")
  .option("--source-url <url>", "the source's address")
  .option("--source-user <user>", "the bot's user on Analyzer (default: chatops)")
  .option("--exporter <name>", "what feeds Prometheus: vsphere, node_exporter, hds2graphite or hitachi")
  .option("--exporter-array <name>", "hds2graphite's name for the array, or for hitachi its serial number")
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
  .description(
    "pause unfinished requests for an admin to review; run it after restoring Redis, before starting the bot",
  )
  .addOption(configOption)
  .option(
    "--last-request <n>",
    "the highest request number used so far (default: skip 1,000 numbers)",
    wholeNumber(0, 1e11),
  )
  .action(async (options) => (await import("./after-restore.js")).afterRestore(options));

const audit = program.command("audit").description("read the audit trail");

audit
  .command("report")
  .description("print one row for each changed setting, with who asked and who approved")
  .addOption(configOption)
  .option("--volume <volume>", "only changes that touch this volume: its label, an earlier label or its id")
  .option("--user <user>", "only changes that this person requested or approved: a Slack id or a name")
  .option("--ticket <ticket>", "only changes under this ticket")
  .option("--since <time>", "start this long ago, such as 30d, or at an ISO date in UTC")
  .option("--until <time>", "stop at this time; a date includes that whole day")
  .addOption(
    new Option("--format <format>", "CSV for a spreadsheet, or JSON Lines").choices(["csv", "jsonl"]).default("csv"),
  )
  .action(async (options) => (await import("./audit-report.js")).reportAudit(options));

audit
  .command("export")
  .description("print the audit trail")
  .addOption(configOption)
  .addOption(
    new Option("--format <format>", "JSON Lines, or CSV for a spreadsheet").choices(["jsonl", "csv"]).default("jsonl"),
  )
  .option("--since <time>", "start this long ago, such as 30d, or at an ISO date in UTC")
  .option("--until <time>", "stop at this time; a date includes that whole day")
  .action(async (options) => (await import("./audit.js")).exportAudit(options));

audit
  .command("verify")
  .description("check that no entry was altered, removed or reordered")
  .addOption(configOption)
  .option("--file <file>", "check this JSON Lines export, with no Redis and no config (- is standard input)")
  .option("--hash <hash>", "also check that an entry has this hash (12 or more characters, from a thread)")
  .action(async (options) => (await import("./audit-verify.js")).verifyAudit(options));

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof Fault || error instanceof Refusal ? error.message : error);
  process.exitCode = 1;
}
// A library's forgotten timer must not keep the process alive, but what was printed must get out first.
process.stdout.write("", () => process.exit());
