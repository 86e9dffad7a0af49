import type { Redis } from "ioredis";
import { key } from "../keys.js";

/** Nothing ever writes this key. */
export const ABSENT: string = key("absent");

/**
 * Runs a Lua script, whole or not at all. While a cluster moves the slot, its keys are split between two nodes, and a
 * script could stop halfway or write to the wrong one. Both nodes defer a command that names several keys of which
 * one is missing, so naming an absent key makes the script wait for the end of the move.
 */
export function runScript(
  redis: Redis,
  script: string,
  keys: readonly [string, ...string[]],
  args: readonly (string | number)[],
): Promise<unknown> {
  return redis.eval(script, keys.length + 1, ...keys, ABSENT, ...args);
}
