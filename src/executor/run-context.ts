import { ArrayError } from "../array/errors.js";
import type { StorageArray } from "../array/storage-array.js";
import type { Kind, Reading } from "../changes/kind.js";
import type { Item } from "../changes/plan.js";
import { isSame } from "../changes/settings.js";
import { Refusal } from "../common/errors.js";
import type { Policy } from "../config/policy.js";
import type { Config } from "../config/schema.js";
import type { Journal } from "./journal.js";
import type { Retry } from "./wait-for-array.js";

/** What the parts of one run share. */
export interface RunContext {
  array: StorageArray;
  kind: Kind;
  journal: Journal;
  retry: Retry;
  settings: Config["worker"];
  policy: Policy;
}

/** A step did not happen, and that is certain. */
export class StepFailed extends Error {}

/** Someone else has changed the object, so the step was not sent. */
export class Drifted extends StepFailed {}

/** The bot can't tell what the array did, so a person must check. */
export class OutcomeUnknown extends Error {}

/** The step is known not to have happened. */
export function isFailure(error: unknown): error is Error {
  return error instanceof StepFailed || error instanceof ArrayError || error instanceof Refusal;
}

export function readItems(context: RunContext, items: readonly Item[]): Promise<(Reading | undefined)[]> {
  const { array, kind, retry } = context;
  const subjects = items.map(({ subject }) => subject);
  return retry.read(() => kind.read(array, subjects));
}

/** Records that an object ends differently from the plan, so that the watcher does not report an outside change. */
export function recordFinalSettings(
  { journal }: RunContext,
  item: Item,
  { subject, settings }: Reading,
): Promise<void> {
  return journal.update({ left: { ...journal.run.left, [item.subject.key]: { subject, settings } } });
}

/** The array picks the id of an object that the run creates, so its key may differ from the plan's. */
export async function recordCreatedObject(
  context: RunContext,
  item: Item,
  reading: Reading | undefined,
): Promise<void> {
  if (!reading || reading.subject.key === item.subject.key || isSame(reading.settings, {})) return;
  await recordFinalSettings(context, item, { subject: reading.subject, settings: item.after });
}

export async function readItem(context: RunContext, item: Item): Promise<Reading | undefined> {
  return (await readItems(context, [item]))[0];
}
