/** One hash tag for every key, BullMQ's too, so that Redis in cluster mode keeps them in one slot. */
export const PREFIX: string = "{vsp}";

export function key(...parts: string[]): string {
  return [PREFIX, ...parts].join(":");
}

export const META: string = key("meta");
export const AUDIT: string = key("audit");
export const DUE: string = key("due");
export const OUTBOX_QUEUES: string = key("lanes");
