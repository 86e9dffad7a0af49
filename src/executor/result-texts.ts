import { messageOf } from "../common/errors.js";
import { formatCount, formatList } from "../common/text.js";
import type { Ending } from "../workflow/decisions.js";
import { type Running, Stopped } from "./journal.js";
import { Drifted } from "./run-context.js";

// How a run ends, in the words that its card and thread will use.

const MOST_NOTES: number = 5;
const UNFINISHED: string = "Then the rollback did not finish.";
const MAY_LAND: string = "One write went unanswered. Should it still arrive, nothing will revert it.";

function ending(type: Ending["type"], ...sentences: (string | false | undefined)[]): Ending {
  return { type, text: sentences.filter(Boolean).join(" ") };
}

function few(sentences: readonly string[]): string {
  const rest = sentences.length - MOST_NOTES;
  return [...sentences.slice(0, MOST_NOTES), ...(rest > 0 ? [`The like goes for ${rest} more.`] : [])].join(" ");
}

export function appliedResult({ run: { jobs, writes, problems, notes }, plan }: Running): Ending {
  if (problems.length > 0)
    return ending("needs_attention", few(problems), writes > 0 && "The rest is reverted.", few(notes));
  if (writes === 0) return ending("applied", "The array needed no write.", few(notes));
  const named = jobs.length > 0 ? ` (job ${jobs.join(", ")}${writes > jobs.length ? ", …" : ""})` : "";
  const proof = plan.items.some(({ unreadable }) => unreadable)
    ? "The job succeeded, but it is not verified: the array offers no way to read this back."
    : "Verified by reading the array back.";
  return ending("applied", `${formatCount(writes, "write")}${named}.`, proof, few(notes));
}

/** Why the run goes back. */
export function stepFailure({ run: { writes, unanswered } }: Running, error: Error): string {
  const cause =
    error instanceof Stopped
      ? `It was stopped ${writes > 0 ? `after ${formatCount(writes, "write")}` : "before any write took effect"}.`
      : error.message;
  return unanswered ? `${cause} ${MAY_LAND}` : cause;
}

export function rolledBackResult({
  run: { failure, writes, notes, problems },
  plan,
  temporary,
  stop,
}: Running): Ending {
  if (problems.length > 0) {
    return ending(
      "needs_attention",
      `${failure} ${UNFINISHED}`,
      few(problems),
      plan.items.length > problems.length && "The rest is as it was.",
      few(notes),
      temporary !== undefined && "No revert is scheduled.",
    );
  }
  const result =
    writes > 0
      ? ending("rolled_back", stop?.text, failure, "The earlier steps were reversed and read back.", few(notes))
      : ending(stop?.type ?? "failed", stop?.text, failure, "The array is as it was.", few(notes));
  return { ...result, by: stop?.by, reason: stop?.reason };
}

export function notStartedResult(error: unknown): Ending {
  return error instanceof Drifted
    ? ending("stale", "The array no longer matches the plan, so nothing was written.", error.message)
    : ending("failed", messageOf(error), "Nothing was changed.");
}

export function unknownResult(
  { run: { failure, item, problems }, plan: { items }, recovery, temporary }: Running,
  error: unknown,
): Ending {
  if (recovery.recheck) return ending("needs_attention", "The array could not be read again.", messageOf(error));
  // Problems lie behind the run: before this object on the way forward, and after it on the way back.
  const done =
    problems.length > 0 && !failure ? [] : items.slice(0, Math.max(0, item)).map(({ subject }) => subject.name);
  const rest = items.length - item - 1 - (failure ? problems.length : 0);
  return ending(
    "needs_attention",
    failure && `${failure} ${UNFINISHED}`,
    messageOf(error),
    few(problems),
    done.length > 0 && `These have the new settings: ${formatList(done)}.`,
    rest > 0 && `Nothing of this request is on ${formatCount(rest, "other object")}.`,
    temporary !== undefined && "No revert is scheduled unless a second check finds it applied.",
  );
}
