import { z } from "zod";
import type { Event } from "../request/events.js";
import type { Transition } from "../request/request.js";

/**
 * Sends the request's card as a DM to these users, and to every member of these user groups.
 * The transition's last event records who they are. Each DM then follows the card.
 */
export function withDms({ request, events }: Transition, to: readonly string[]): Transition {
  const last = events.at(-1);
  if (!last || to.length === 0) return { request, events };
  return {
    request: { ...request, notified: { ...request.notified, hasDms: true } },
    events: events.with(-1, { ...last, data: { ...last.data, dm: [...new Set(to)] } }),
  };
}

const recipientsSchema = z.array(z.string()).catch([]);

export function dmRecipientsOf({ data }: Pick<Event, "data">): string[] {
  return data?.dm === undefined ? [] : recipientsSchema.parse(data.dm);
}
