import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, fstatSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { MAIN } from "./build.js";
import { defer } from "./cleanup.js";
import { poll } from "./wait.js";

const READY = '"msg":"ready"';
const READY_WITHIN_MS = 180_000;
const STOP_WITHIN_MS = 30_000;
const OUTPUT_SHOWN = 4000;

const alive = new Set();

/** Processes that ended without being told to end. */
export const crashes = [];

export const killChildren = () => Promise.all([...alive].map((child) => child.kill()));

// The signals go out at once, so this works even where the run ends abruptly.
process.on("exit", killChildren);

/** A process that can be ended and started again, and is stopped at the next clean-up. It logs to one file. */
export class Child {
  #process;
  #logFrom = 0;

  constructor(folder, name, program, args) {
    Object.assign(this, { name, program, args, log: join(folder, `${name}.log`) });
    defer(() => this.stop());
  }

  /** From here on, `exited` gives its exit code. */
  start() {
    const log = openSync(this.log, "a");
    this.#logFrom = fstatSync(log).size;
    this.#process = spawn(this.program, this.args, { stdio: ["ignore", log, log] });
    closeSync(log);
    alive.add(this);
    this.exited = once(this.#process, "exit").then(([code, signal]) => {
      if (alive.delete(this)) crashes.push(`${this.name} ended by itself (${signal ?? code})`);
      return code;
    });
    return this;
  }

  /** Starts it, and waits until it logs that it is ready. */
  async launch() {
    this.start();
    await poll(() => !this.isRunning || this.hasSaid(READY), READY_WITHIN_MS);
    if (!this.hasSaid(READY)) throw new Error(`${this.name} did not become ready.\n${this.lastOutput()}`);
    return this;
  }

  get pid() {
    return this.#process.pid;
  }

  get isRunning() {
    return this.#process?.exitCode === null && this.#process.signalCode === null;
  }

  /** Whether it has printed this since it was last started. */
  hasSaid(text) {
    return readFileSync(this.log).includes(text, this.#logFrom);
  }

  lastOutput() {
    return readFileSync(this.log).subarray(this.#logFrom).subarray(-OUTPUT_SHOWN).toString();
  }

  signal(name) {
    this.#process?.kill(name);
  }

  kill() {
    return this.#end("SIGKILL");
  }

  /** Gently, because only then does the service stop its private Redis. */
  async stop() {
    const timer = setTimeout(() => this.signal("SIGKILL"), STOP_WITHIN_MS);
    this.signal("SIGCONT");
    await this.#end("SIGTERM");
    clearTimeout(timer);
  }

  #end(signal) {
    alive.delete(this);
    this.signal(signal);
    return this.exited;
  }
}

/** The built command, not yet started. It runs in plain Node, as it does for users, and never under tsx. */
export const command = (folder, name, args) => new Child(folder, name, process.execPath, [MAIN, ...args]);
