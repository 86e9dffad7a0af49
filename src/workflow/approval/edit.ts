import { Refusal } from "../../common/errors.js";
import { digestOf } from "../../common/json.js";
import { type Person, requireRole } from "../policy/roles.js";
import { requireNotPaused } from "../recovery/pause-after-restore.js";
import { termsDigest, tokenOf } from "../request/identity.js";
import { isGoingBack, type Request, stateInWords, type Transition } from "../request/request.js";

/** The request that is being edited, and the version of it that the edit started from. */
export interface Editing {
  id: string;
  version: string;
}

export interface Edit extends Editing {
  /** What differs, with one phrase for each argument. */
  changes: readonly string[];
}

export function editingOf(request: Request): Editing {
  return { id: request.id, version: digestOf([tokenOf(request), termsDigest(request)]) };
}

/** Only the requester may edit. Anyone else could otherwise write the change and then approve it. */
export function requireEditable(request: Request, person: Person, version?: string): void {
  const { id, state } = request;
  requireRole(person, "requester", "edit a request");
  if (person.id !== request.requester)
    throw new Refusal(`Only its requester can edit ${id}. Ask them, or make a request of your own.`);
  requireNotPaused(request);
  if (state !== "pending" && state !== "stale")
    throw new Refusal(`${id} is ${stateInWords(state)}, so it can't be edited. ${adviceFor(request)}`);
  if (version !== undefined && version !== editingOf(request).version)
    throw new Refusal(`${id} has changed since you began this edit, so I saved nothing. Start the edit again.`);
}

function adviceFor(request: Request): string {
  const { id, state } = request;
  if (state === "approved" && !isGoingBack(request))
    return `Withdraw it with \`cancel ${id}\`, and make a new request.`;
  if (state === "expired" || state === "rejected") return "Press Ask again on its card.";
  return "Make a new request instead.";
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
