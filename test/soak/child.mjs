import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";

const alive = new Set();

/** Processes that ended without being killed. */
export const crashes = [];

export const killChildren = () => Promise.all([...alive].map((child) => child.kill()));

// The signals go out at once, so this works even where the soak itself ends abruptly.
process.on("exit", killChildren);

/** A process that can be killed and started again. All its lives log to one file. */
export class Child {
  #process;
  #ended;
  #logFrom = 0;

  constructor(folder, name, program, args) {
    Object.assign(this, { name, program, args, log: join(folder, `${name}.log`) });
  }

  start() {
    const log = openSync(this.log, "a");
    this.#logFrom = readFileSync(this.log).length;
    this.#process = spawn(this.program, this.args, { stdio: ["ignore", log, log] });
    closeSync(log);
    alive.add(this);
    this.#ended = once(this.#process, "exit").then(([code, signal]) => {
      if (alive.delete(this)) crashes.push(`${this.name} ended by itself (${signal ?? code})`);
    });
  }

  /** Whether it has printed this since it was last started. */
  hasSaid(text) {
    return readFileSync(this.log).includes(text, this.#logFrom);
  }

  signal(name) {
    this.#process.kill(name);
  }

  kill() {
    alive.delete(this);
    this.signal("SIGKILL");
    return this.#ended;
  }
}
