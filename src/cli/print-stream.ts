import { pipeline } from "node:stream/promises";
import { Refusal } from "../common/errors.js";

/** Prints as fast as the reader takes it. `noun` names the output if it can't be written. */
export async function printStream(noun: string, source: AsyncIterable<string | Buffer>): Promise<void> {
  await pipeline(source, process.stdout, { end: false }).catch((error: NodeJS.ErrnoException) => {
    // The reader closed the pipe, as `head` does.
    if (error.code === "EPIPE") return;
    throw error.syscall === "write"
      ? new Refusal(`The ${noun} is incomplete (${error.message}). Write it somewhere else.`)
      : error;
  });
}
