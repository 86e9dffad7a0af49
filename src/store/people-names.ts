import type { Person } from "../workflow/policy/roles.js";
import type { Event } from "../workflow/request/events.js";
import type { Request, Transition } from "../workflow/request/request.js";

/** The names of the people who have used this process. They come with the role check, so recording one never waits for Slack. */
export class PeopleNames {
  readonly #names = new Map<string, string>();

  remember({ id, name }: Person): void {
    if (name) this.#names.set(id, name);
  }

  /** A worker that finishes what someone began has not met them, and uses the name that the request holds. */
  stamp(event: Event, request: Request | undefined): Event {
    const byName = event.by && (this.#names.get(event.by) ?? request?.names?.[event.by]);
    return byName ? { ...event, byName } : event;
  }

  /** The request's names, with those of the people who now act on it for the first time. */
  of({ request, events }: Transition, before: Request | undefined): Request["names"] {
    const acting = events.flatMap(({ by }) => (by && this.#names.has(by) ? [[by, this.#names.get(by)]] : []));
    const recorded = request.names ?? before?.names;
    return acting.length > 0 ? { ...Object.fromEntries(acting), ...recorded } : recorded;
  }
}
