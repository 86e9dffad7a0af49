import { nameObjects } from "../changes/plan-names.js";
import { messageOf } from "../common/errors.js";
import { formatCount, formatList } from "../common/text.js";
import type { Ending } from "../workflow/approval/decisions.js";
import { type Running, Stopped } from "./journal.js";
import { Drifted } from "./run-context.js";

// The result of a run, in the words that its card and thread show.

const MAX_NOTES: number = 5;
/** One write to a QoS group makes a job for each volume. */
const MAX_JOBS: number = 8;
const ROLLBACK_UNFINISHED: string = "The rollback did not finish.";
const UNANSWERED_WRITE: string = "One write went unanswered. If it still takes effect, nothing will revert it.";

type Part = string | false | undefined;

function sentences(...parts: Part[]): string {
  return parts.filter(Boolean).join(" ");
}

function ending(type: Ending["type"], ...parts: Part[]): Ending {
  return { type, text: sentences(...parts) };
}

export function firstFew(notes: readonly string[], separator: string = " "): string {
  const rest = notes.length - MAX_NOTES;
  return [...notes.slice(0, MAX_NOTES), ...(rest > 0 ? [`I left out ${formatCount(rest, "similar note")}.`] : [])].join(
    separator,
  );
}

export function appliedResult({ run: { jobs, writes, problems, notes }, plan }: Running): Ending {
  if (problems.length > 0)
    return ending(
      "needs_attention",
      firstFew(problems),
      writes > 0 && "Everything else was reverted.",
      firstFew(notes),
    );
  if (writes === 0) return ending("applied", "The array needed no write.", firstFew(notes));
  const ids = jobs.flatMap((job) => job.split(","));
  const more = writes > jobs.length || ids.length > MAX_JOBS ? ", …" : "";
  const list = `${ids.slice(0, MAX_JOBS).join(", ")}${more}`;
  const jobList =
    ids.length > writes
      ? `, which the array ran as ${writes > jobs.length ? "at least " : ""}${formatCount(ids.length, "job")} (${list})`
      : ids.length > 0
        ? ` (${ids.length > 1 ? "jobs" : "job"} ${list})`
        : "";
  const verification = plan.items.some(({ unreadable }) => unreadable)
    ? "The job succeeded, but the change is not verified, because the array does not report this setting."
    : "Verified by reading the array back.";
  return ending("applied", `${formatCount(writes, "write")}${jobList}.`, verification, firstFew(notes));
}

/** Why the run rolls back. */
export function rollbackReason({ run: { writes, unanswered } }: Running, error: Error): string {
  const cause =
    error instanceof Stopped
      ? `It was stopped ${writes > 0 ? `after ${formatCount(writes, "write")}` : "before any write took effect"}.`
      : error.message;
  return unanswered ? `${cause} ${UNANSWERED_WRITE}` : cause;
}

export function rolledBackResult({
  run: { failure, writes, notes, problems },
  plan,
  temporary,
  stop,
}: Running): Ending {
  if (problems.length > 0) {
    // What the reader must repair comes first, and each problem has its own line.
    const rest = sentences(
      plan.items.length > problems.length && "The other objects are unchanged.",
      firstFew(notes),
      temporary && "No revert is scheduled.",
    );
    const lines = [ROLLBACK_UNFINISHED, firstFew(problems, "\n"), rest, `Why it was rolled back: ${failure}`];
    return { type: "needs_attention", text: lines.filter(Boolean).join("\n") };
  }
  const result =
    writes > 0
      ? ending(
          "rolled_back",
          stop?.text,
          failure,
          "I rolled back the earlier writes, and verified that by reading the array back.",
          firstFew(notes),
        )
      : ending(stop?.type ?? "failed", stop?.text, failure, "Nothing was changed.", firstFew(notes));
  return { ...result, by: stop?.by, reason: stop?.reason };
}

export function notStartedResult(error: unknown): Ending {
  return error instanceof Drifted
    ? ending("stale", "The array has changed since this was requested, so I wrote nothing.", error.message)
    : ending("failed", messageOf(error), "Nothing was changed.");
}

export function unknownResult(
  { run: { failure, item, problems }, plan, recovery, temporary }: Running,
  error: unknown,
): Ending {
  if (recovery.recheck) return ending("needs_attention", "The array could not be read again.", messageOf(error));
  const { items } = plan;
  // Problems are about objects that the run has passed: earlier ones while it applies, and later ones while it rolls back.
  const done = problems.length > 0 && !failure ? [] : items.slice(0, Math.max(0, item)).map(({ subject }) => subject);
  const rest = items.length - item - 1 - (failure ? problems.length : 0);
  return ending(
    "needs_attention",
    failure && `${failure} ${ROLLBACK_UNFINISHED}`,
    messageOf(error),
    firstFew(problems),
    done.length > 0 &&
      `These have the new settings: ${plan.hosts ? nameObjects(plan, done) : formatList(done.map(({ name }) => name))}.`,
    rest > 0 && `This request left ${formatCount(rest, "other object")} unchanged.`,
    temporary !== undefined &&
      "No revert is scheduled. An admin can press the Check again button. If the change turns out to be applied, I will schedule its revert.",
  );
}
