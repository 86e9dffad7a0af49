import type { Command } from "../../changes/arguments/command.js";
import { isTypo } from "../../common/text.js";

/** What people say for a word of a command's name. */
const SYNONYMS: Readonly<Record<string, readonly string[]>> = {
  qos: ["limits"],
  set: ["change", "update", "modify"],
  clear: ["unset", "reset", "remove", "delete"],
  delete: ["remove", "rm", "del", "clear"],
  create: ["new"],
  assign: ["move"],
  list: ["ls", "all"],
  show: ["get", "info", "view", "describe", "approve", "reject"],
  monitor: ["watch"],
  volume: ["vol", "ldev", "lun"],
  mp: ["blade", "blades"],
  find: ["search", "grep"],
  why: ["diagnose", "slow"],
  audit: ["history", "log"],
  undo: ["revert", "rollback"],
  cancel: ["stop", "abort", "withdraw"],
  unfreeze: ["thaw"],
  help: ["?", "-h", "--help", "usage", "commands"],
};

/** What people say for a whole name. */
export const OTHER_NAMES: ReadonlyMap<string, string> = new Map([
  ...["throttle", "cap"].map((word): [string, string] => [word, "limit"]),
  ...["unlimit", "unthrottle"].map((word): [string, string] => [word, "qos clear"]),
]);

/** Words that carry no argument, as in "limit the volume to 2000" or "why is it slow". */
export const FILLER: RegExp = /^(?:to|on|of|is|the|so|slow|with|and|by|me|please|volumes?|=)\??$/i;

/** How far a typed word is from a word of a command's name. Undefined if it is another word. */
export function wordCost(typed: string, word: string): number | undefined {
  if (typed === word) return 0;
  if (SYNONYMS[word]?.includes(typed)) return 1;
  return /^[a-z]{1,20}$/.test(typed) && isTypo(typed, word) ? 1.5 : undefined;
}

export function simplifyKey(key: string): string {
  return key.toLowerCase().replace(/[-_–— ]/g, "");
}

/** The keys that a typed key may mean, each with how far it is from them. */
export function keysLike(typed: string, { fields }: Command, allowTypos: boolean): [string, number][] {
  const wanted = simplifyKey(typed === "because" ? "reason" : typed);
  const keys = Object.keys(fields);
  const exact = keys.find((key) => [key, ...(fields[key]?.aliases ?? [])].some((name) => simplifyKey(name) === wanted));
  if (exact) return [[exact, 0]];
  // A bare `iops` nearly always means the upper limit, which comes first.
  const whole = keys.filter((key) => key.split("-").includes(wanted));
  if (whole.length > 0) return whole.map((key, index) => [key, 1 + index]);
  const mayBeTypo = allowTypos || wanted.length > 6;
  return keys.filter((key) => mayBeTypo && isTypo(wanted, simplifyKey(key))).map((key) => [key, 1]);
}
