import { ArrayError } from "../array/errors.js";
import { describeSettings } from "../changes/describe-plan.js";
import type { Reading } from "../changes/kind.js";
import type { Item } from "../changes/plan.js";
import { differences, isSame, type Settings } from "../changes/settings.js";
import { Interrupted } from "./journal.js";
import { OutcomeUnknown, type RunContext, readItem, recordCreatedObject } from "./run-context.js";
import { takeStep } from "./step/take-step.js";

const MAX_READ_BACKS: number = 4;

/** Takes one object to the wanted settings, one write at a time, and then reads it back. */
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
  const changed = differences(item.before, item.after);
  let reading: Reading | undefined;
  for (let attempt = 1; attempt <= MAX_READ_BACKS; attempt++) {
    reading = await readItem(context, item).catch((error: unknown) => {
      if (!(error instanceof ArrayError)) throw error;
      throw new OutcomeUnknown(
        `The jobs for ${item.subject.name} have ended, but I can't read its settings back. ${error.message}`,
      );
    });
    if (reading && changed.every((name) => reading?.settings[name] === wanted[name]))
      return recordCreatedObject(context, item, reading);
    if (attempt < MAX_READ_BACKS) await journal.sleep(attempt * 250);
  }
  const reads = reading ? `now has ${describeSettings(kind, item.subject, reading.settings)}` : "no longer exists";
  const expected = describeSettings(kind, item.subject, wanted);
  throw new OutcomeUnknown(`The array reported success, but ${item.subject.name} ${reads}. I expected ${expected}.`);
}
