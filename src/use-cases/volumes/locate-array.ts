import { ArrayError } from "../../array/errors.js";
import type { StorageArray } from "../../array/storage-array.js";
import type { Command, Texts } from "../../changes/arguments/command.js";
import { unmistakableId } from "../../changes/arguments/volume-fields.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import type { Services } from "../services.js";

export type ArrayServices = Pick<Services, "store" | "fleet">;

/** The array that has this stored key, whatever it is called now. Throws an `ArrayError` while there is none. */
export async function locate({ store, fleet }: ArrayServices, key: string): Promise<StorageArray> {
  const { arrays } = store;
  const confirm = async (array: StorageArray): Promise<StorageArray> => {
    await arrays.register(array);
    if (!arrays.isKeyOf(key, array)) throw new ArrayNotConfigured(describeAbsence({ store, fleet }, key));
    return array;
  };
  if (!arrays.under(key)) await arrays.refresh();
  const likely = arrays.configuredAs(key);
  // Any array that has not answered yet may be this one under a new name, at a new address.
  const candidates = new Set([...likely, ...fleet.all.filter((each) => !each.serial)]);
  try {
    return await Promise.any([...candidates].map(confirm));
  } catch (error) {
    const errors: unknown[] = error instanceof AggregateError ? error.errors : [error];
    const mayBeIt = (array: StorageArray): boolean => likely.includes(array) || !arrays.under(array.key);
    const unanswered = [...candidates].findIndex(
      (array, index) => !(errors[index] instanceof ArrayNotConfigured) && mayBeIt(array),
    );
    throw errors[unanswered] ?? new ArrayNotConfigured(describeAbsence({ store, fleet }, key));
  }
}

/** Handled like a wrong password: a run that has not begun fails, and one that has begun waits for a corrected config. */
class ArrayNotConfigured extends ArrayError {
  constructor(message: string) {
    super("untrusted", message);
  }
}

export function describeAbsence({ store, fleet }: ArrayServices, key: string): string {
  const known = store.arrays.under(key);
  const [name = key] = store.arrays.nameOf(key).split(" ");
  if (!known) return `The config no longer has an array called ${code(name)}. Put it back under that name.`;
  const successor = fleet.find(name)?.serial;
  return [
    `The config no longer has the array with serial number ${known.serialNumber}, which was called ${code(name)}.`,
    successor && `That name now means another array, with serial number ${successor.serialNumber}.`,
    "Put it back in the config, under any name.",
  ]
    .filter(Boolean)
    .join(" ");
}

/** As `locate`, for a person who waits for an answer. */
export function locateOrRefuse(services: ArrayServices, key: string): Promise<StorageArray> {
  return locate(services, key).catch((error: unknown) => {
    throw error instanceof ArrayNotConfigured ? new Refusal(error.message) : error;
  });
}

/** A button's arguments name its array by key, and its volumes by id. This gives them as they would be typed today. */
export function asTypedToday(services: ArrayServices, { command, texts }: { command: Command; texts: Texts }): Texts {
  const { array: key } = texts;
  if (key === undefined) return texts;
  const [array] = services.store.arrays.configuredAs(key);
  if (!array) throw new Refusal(`That button is for an array that I can't find. ${describeAbsence(services, key)}`);
  const entries = Object.entries(texts).map(([name, text]) => [
    name,
    command.fields[name]?.shape === "prose" ? text : unmistakableId(text, array),
  ]);
  return { ...Object.fromEntries(entries), array: array.name };
}
