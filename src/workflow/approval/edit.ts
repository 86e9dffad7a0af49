import { Refusal } from "../../common/errors.js";
import { digestOf } from "../../common/json.js";
import { requireAllowed } from "../policy/permissions.js";
import type { Person } from "../policy/roles.js";
import { termsDigest, tokenOf } from "../request/identity.js";
import type { Request, Transition } from "../request/request.js";

/** The request that is being edited, and the version of it that the edit started from. */
export interface Editing {
  id: string;
  version: string;
  /** On a temporary change that is in force: the end that the edit keeps. */
  endsAt?: number;
  /** It is itself the edit of such a change, so without a duration it ends with that. */
  keepsEnd?: boolean;
}

export interface Edit extends Editing {
  /** What differs, with one phrase for each argument. */
  changes: readonly string[];
}

export function editingOf(request: Request): Editing {
  const endsAt = request.temporary?.revert?.at;
  // A form that was opened while the request was pending must not become an edit of the limit in force.
  const version = digestOf([tokenOf(request), termsDigest(request), ...(endsAt ? [endsAt] : [])]);
  return { id: request.id, version, endsAt };
}

export function requireEditable(request: Request, person: Person, version?: string): void {
  const { id } = request;
  requireAllowed(person, "edit", request);
  if (version !== undefined && version !== editingOf(request).version)
    throw new Refusal(`${id} has changed since you began this edit, so I saved nothing. Start the edit again.`);
}

/** Puts a new proposal in the place of a stored request. It keeps its identity, and who has been reached about it. */
export function asEdit(stored: Request, proposed: Transition, { changes }: Edit, now: number): Transition {
  const { id, token, createdAt, approvals, notified } = stored;
  // Approve buttons carry a digest of this time, so it must differ even within one millisecond.
  const replannedAt = Math.max(now, (stored.replannedAt ?? 0) + 1);
  const summary = changes.length > 0 ? `${id} was edited: ${changes.join("; ")}.` : `${id} was planned again.`;
  const approvalNote = approvals.length > 0 ? " Earlier approvals no longer count." : "";
  return {
    request: {
      ...proposed.request,
      token,
      createdAt,
      replannedAt,
      notified: { ...notified, ...proposed.request.notified },
    },
    events: proposed.events.map((event) =>
      event.type === "requested"
        ? {
            ...event,
            type: "replanned",
            text: `${summary}${approvalNote} The plan is now: ${event.text.replace(/\.?$/, ".")}`,
            data: { ...event.data, edited: [...changes] },
          }
        : event,
    ),
  };
}
