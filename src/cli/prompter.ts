import { createInterface } from "node:readline";
import type { z } from "zod";
import { Refusal } from "../common/errors.js";

export interface Question<T> {
  flag: string;
  prompt: string;
  schema: z.ZodType<T, string>;
  /** Used when the answer is empty. A question without a fallback must be answered. */
  fallback?: string;
}

/** Takes each answer from its flag, or else asks for it. */
export class Prompter {
  readonly #flags: Readonly<Record<string, string | undefined>>;
  #lines: AsyncIterator<string> | undefined;

  constructor(flags: Readonly<Record<string, string | undefined>>) {
    this.#flags = flags;
  }

  async ask<T>({ flag, prompt, schema, fallback }: Question<T>): Promise<T> {
    const given = this.#flags[flag.replace(/-(.)/g, (_dash, letter: string) => letter.toUpperCase())];
    // Someone who uses flags is not asked about what has a default.
    const isQuiet = Object.values(this.#flags).some(Boolean) && fallback !== undefined;
    for (;;) {
      const typed = given ?? (isQuiet ? "" : await this.line(`${prompt}${fallback ? ` [${fallback}]` : ""}: `));
      if (typed === undefined && fallback === undefined)
        throw new Refusal(`\nNothing was written: --${flag} is missing. Give it as a flag, or answer the question.`);
      const result = schema.safeParse(typed || (fallback ?? ""));
      if (result.success) return result.data;
      const problem = result.error.issues[0]?.message;
      if (given !== undefined) throw new Refusal(`Nothing was written: --${flag} ${problem}.`);
      console.log(`  That ${problem}.`);
    }
  }

  /** Undefined once the input has ended. */
  async line(prompt: string): Promise<string | undefined> {
    this.#lines ??= createInterface({ input: process.stdin })[Symbol.asyncIterator]();
    process.stdout.write(prompt);
    const { value, done } = await this.#lines.next();
    return done ? undefined : value.trim();
  }
}
