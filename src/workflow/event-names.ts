import type { EventType } from "./events.js";

/** Event types are stored, so those that would mislead a reader are renamed only where they are shown. */
const NAMES: Readonly<Partial<Record<EventType, string>>> = {
  // This one type records that a timed revert has started, ended, moved or been cancelled. The entry's text says which.
  revert_moved: "timed revert",
  foreign: "outside change",
};

export function eventName(type: string): string {
  return NAMES[type as EventType] ?? type.replaceAll("_", " ");
}
