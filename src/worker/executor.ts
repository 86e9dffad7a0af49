import { ArrayError } from "../array/errors.js";
import type { Reading } from "../changes/kind.js";
import type { Item } from "../changes/plan.js";
import { differences, goalFrom, isSame, type Settings } from "../changes/settings.js";
import { describeSettings, describeStep } from "../changes/wording.js";
import { Refusal } from "../common/errors.js";
import { counted, listed } from "../common/text.js";
import type { Ending } from "../workflow/decisions.js";
import { isRevert } from "../workflow/request.js";
import { driftOf } from "./drift.js";
import { Interrupted } from "./journal.js";
import { planRevert } from "./reverts.js";
import { Drifted, OutcomeUnknown, type RunContext, readItem, readItems, StepFailed } from "./run-context.js";
import { takeSecondLook } from "./second-look.js";
import { Step } from "./step.js";

/** Slack allows a whole workspace about fifty edits a minute. */
const PROGRESS_EVERY_MS: number = 5000;
const READ_BACKS: number = 4;

/** Takes a request from wherever its journal stands to its end: forwards, or backwards once a step has failed. */
export async function execute(context: RunContext): Promise<Ending> {
  const { journal } = context;
  if (journal.request.recheck) return takeSecondLook(context).catch((error: unknown) => unknown(context, error));
  try {
    if (journal.run.failure === undefined) return await goForward(context);
  } catch (error) {
    if (!isFailure(error) || isRevert(journal.request)) return unknown(context, error);
    if (!journal.run.touched) return untouched(error);
    // An object on which work had not begun needs no rollback.
    const item = journal.run.at ? journal.run.item : journal.run.item - 1;
    const text = error.message;
    await journal.update({ item, failure: text, waiting: undefined }, { type: "step_failed", text });
  }
  try {
    return await goBack(context);
  } catch (error) {
    return unknown(context, error);
  }
}

async function goForward(context: RunContext): Promise<Ending> {
  const { journal, kind } = context;
  const { origin } = journal.request;
  if (!journal.run.touched) {
    await (origin?.type === "revert"
      ? planRevert(context, origin.of)
      : requireUnchanged(context, journal.request.plan.items.slice(journal.run.item)));
  }
  const checkedFrom = journal.run.touched ? undefined : journal.run.item;
  const { items } = journal.request.plan;
  let reportedAt = Date.now();
  for (const [index, item] of items.entries()) {
    if (index < journal.run.item) continue;
    if (!isSame(item.before, item.after)) await apply(context, item, index === checkedFrom);
    if (index === items.length - 1) break;
    const report = Date.now() - reportedAt >= PROGRESS_EVERY_MS;
    if (report) reportedAt = Date.now();
    const progress = { type: "progress", text: `${index + 1} of ${items.length} done.` } as const;
    await journal.update({ item: index + 1, at: undefined }, ...(report ? [progress] : []));
  }
  const { jobs, writes, problems } = journal.run;
  const notes = few(journal.run.notes);
  if (problems.length > 0)
    return {
      type: "needs_attention",
      text: [...few(problems), writes > 0 ? "The rest is reverted." : [], ...notes].flat().join(" "),
    };
  const proof = items.some((item) => item.unreadable)
    ? "The job succeeded, but it is not verified: the array offers no way to read this back."
    : "Verified by reading the array back.";
  const work =
    writes > 0 &&
    `${counted(writes, "write")}${jobs.length > 0 ? ` (job ${jobs.join(", ")}${writes > jobs.length ? ", …" : ""})` : ""}.`;
  return { type: "applied", text: [work || `${kind.title} needed no write.`, proof, ...notes].join(" ") };
}

async function apply(context: RunContext, item: Item, justChecked: boolean): Promise<void> {
  const { journal } = context;
  try {
    // A long request may reach this object minutes after it was checked.
    if (!justChecked && !journal.run.at) await requireUnchanged(context, [item]);
    await walk(context, item, journal.run.at ?? item.before, item.after);
  } catch (error) {
    if (!isRevert(journal.request) || !isFailure(error)) throw error;
    // Rolling a revert back would put the throttle on again. The other objects still get theirs.
    await journal.update({
      problems: [...journal.run.problems, `${item.subject.name} is not reverted. ${error.message}`],
    });
  }
}

function few(sentences: readonly string[]): string[] {
  return sentences.length > 5
    ? [...sentences.slice(0, 5), `The like goes for ${sentences.length - 5} more.`]
    : [...sentences];
}

async function goBack(context: RunContext): Promise<Ending> {
  const { journal, kind } = context;
  const { items } = journal.request.plan;
  for (let index = journal.run.item; index >= 0; index--) {
    const item = items[index];
    if (!item || item.unreadable || isSame(item.before, item.after)) continue;
    const { at, flight } = journal.run;
    if (flight) await Step.take(context, item, at ?? item.after, flight.to);
    const ours = journal.run.at ?? item.after;
    const reading = await readItem(context, item);
    const notes = [...journal.run.notes];
    if (reading && reading.subject.identity === item.subject.identity) {
      // Only what this request wrote goes back. A value that someone else has set since is theirs.
      const live = reading.settings;
      const isOurs = (name: string): boolean => live[name] === ours[name] || live[name] === item.after[name];
      const wanted = kind.settle(live, goalFrom(item.before, differences(item.before, live).filter(isOurs)));
      if (!isSame(live, wanted)) await walk(context, item, live, wanted);
      const left = describeStep(kind, item.subject, item.before, wanted);
      const why = differences(item.before, live).every(isOurs)
        ? "can't be restored exactly"
        : "keeps someone else's change";
      if (left) notes.push(`${item.subject.name} ${why}: ${left}.`);
    } else notes.push(`I left ${item.subject.name} alone, as it is gone or has another label or size now.`);
    await journal.update({ item: index - 1, at: undefined, notes });
  }
  const { failure, writes } = journal.run;
  const notes = few(journal.run.notes);
  return writes > 0
    ? { type: "rolled_back", text: [failure, "The earlier steps were reversed and read back.", ...notes].join(" ") }
    : { type: "failed", text: [failure, "The array is as it was.", ...notes].join(" ") };
}

/** Steps the object to the wanted settings, and reads it back. */
async function walk(context: RunContext, item: Item, start: Settings, wanted: Settings): Promise<void> {
  const { journal, kind } = context;
  for (let at = start; !isSame(at, wanted); ) {
    if (journal.signal.aborted) throw new Interrupted();
    at = await Step.take(context, item, at, journal.run.flight?.to ?? kind.next(at, wanted));
  }
  if (!item.unreadable) await verify(context, item, wanted);
}

async function verify(context: RunContext, item: Item, wanted: Settings): Promise<void> {
  const { journal, kind } = context;
  const ours = differences(item.before, item.after);
  let reading: Reading | undefined;
  for (let attempt = 1; attempt <= READ_BACKS; attempt++) {
    reading = await readItem(context, item).catch((error: unknown) => {
      if (!(error instanceof ArrayError)) throw error;
      throw new OutcomeUnknown(`The jobs for ${item.subject.name} ended, but I can't read it back. ${error.message}`);
    });
    const live = reading?.settings;
    if (live && ours.every((name) => live[name] === wanted[name])) return;
    if (attempt < READ_BACKS) await journal.sleep(attempt * 250);
  }
  const reads = reading ? `reads: ${describeSettings(kind, item.subject, reading.settings)}` : "no longer exists";
  const expected = describeSettings(kind, item.subject, wanted);
  throw new OutcomeUnknown(`The array reported success, but ${item.subject.name} ${reads}. I expected: ${expected}.`);
}

async function requireUnchanged(context: RunContext, items: readonly Item[]): Promise<void> {
  const readings = await readItems(context, items);
  const drifts = items.flatMap((item, index) => driftOf(context.kind, item, item.before, readings[index]) ?? []);
  if (drifts.length > 0) throw new Drifted(`${listed(drifts, "and", 5)}.`);
}

function isFailure(error: unknown): error is Error {
  return error instanceof StepFailed || error instanceof ArrayError || error instanceof Refusal;
}

function untouched(error: Error): Ending {
  return error instanceof Drifted
    ? { type: "stale", text: `The array no longer matches the plan, so nothing was written. ${error.message}` }
    : { type: "failed", text: `${error.message} Nothing was changed.` };
}

function unknown({ journal }: RunContext, error: unknown): Ending {
  if (!(error instanceof OutcomeUnknown) && !isFailure(error)) throw error;
  const { failure, item } = journal.run;
  const { items } = journal.request.plan;
  const names = items.slice(0, item).map(({ subject }) => subject.name);
  const parts = [
    failure && `${failure} Then the rollback did not finish.`,
    error.message,
    !journal.request.recheck && names.length > 0 && `These have the new settings: ${listed(names)}.`,
    !journal.request.recheck &&
      item < items.length - 1 &&
      `Nothing of this request is on the other ${counted(items.length - item - 1, "object")}.`,
  ];
  if (journal.request.forMs !== undefined) parts.push("No revert is scheduled unless a second check finds it applied.");
  return { type: "needs_attention", text: parts.filter(Boolean).join(" ") };
}
