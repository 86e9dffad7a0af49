import { ArrayError } from "../array/errors.js";
import { describeSettings } from "../changes/describe-plan.js";
import type { Reading } from "../changes/kind.js";
import type { Item } from "../changes/plan.js";
import { differences, isSame, type Settings } from "../changes/settings.js";
import { Interrupted } from "./journal.js";
import { noteMade, OutcomeUnknown, type RunContext, readItem } from "./run-context.js";
import { takeStep } from "./step/take-step.js";

const READ_BACKS: number = 4;

/** Steps one object to the wanted settings, and reads it back. */
export async function applySteps(context: RunContext, item: Item, start: Settings, wanted: Settings): Promise<void> {
  const { journal, kind } = context;
  for (let at = start; !isSame(at, wanted); ) {
    if (journal.signal.aborted) throw new Interrupted();
    at = await takeStep(context, item, at, journal.run.flight?.to ?? kind.nextStep(at, wanted));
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
    if (reading && ours.every((name) => reading?.settings[name] === wanted[name]))
      return noteMade(context, item, reading);
    if (attempt < READ_BACKS) await journal.sleep(attempt * 250);
  }
  const reads = reading ? `reads: ${describeSettings(kind, item.subject, reading.settings)}` : "no longer exists";
  const expected = describeSettings(kind, item.subject, wanted);
  throw new OutcomeUnknown(`The array reported success, but ${item.subject.name} ${reads}. I expected: ${expected}.`);
}
