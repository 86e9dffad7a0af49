import { isSameArray } from "../../array/identity.js";
import { code, formatList } from "../../common/text.js";
import type { ConfigWarning } from "../../config/warnings.js";
import { FREEZES } from "../../store/stored-values.js";
import { describeAbsence } from "../../use-cases/volumes/locate-array.js";
import { isOver } from "../../workflow/policy/freeze.js";
import { isRevert } from "../../workflow/request/request.js";
import type { CheckContext } from "./context.js";

/** One array that is down must not hide what is wrong with the others. */
async function readSerialNumbers({ fleet }: CheckContext): Promise<void> {
  await Promise.allSettled(fleet.all.map((array) => array.identity()));
}

export async function checkDuplicateArrays(context: CheckContext): Promise<ConfigWarning[]> {
  const { all } = context.fleet;
  await readSerialNumbers(context);
  return all.flatMap(({ name, serial }, index) => {
    const first = all.slice(0, index).find((other) => isSameArray(other.serial, serial));
    if (!first) return [];
    const text = `${code(first.name)} and ${code(name)} are the same array, with serial number ${serial?.serialNumber}. The bot treats them as one. It protects the volumes that either protects, and asks for the higher number of approvals. Remove one of them.`;
    return [{ key: `arrays[${index}]`, text }];
  });
}

/** Finds the arrays that have left the config with requests or a freeze outstanding. */
export async function checkRemovedArrays(context: CheckContext): Promise<ConfigWarning[]> {
  const { store, fleet } = context;
  if (!store) return [];
  await readSerialNumbers(context);
  const { arrays } = store;
  arrays.follow(fleet.all);
  await arrays.refresh();
  const requests = await arrays.outstanding();
  const freezes = ((await store.read(FREEZES)) ?? []).filter((each) => !isOver(each, store.clock()));
  const isGone = (key: string): boolean => {
    const known = arrays.under(key);
    if (!known) return !fleet.find(arrays.nameOf(key));
    // An array that is silent at a new address may well be the same one.
    const namesake = fleet.find(known.name);
    return arrays.configuredAs(key).length === 0 && (!namesake || namesake.serial !== undefined);
  };
  const keys = new Set([...requests, ...freezes].flatMap(({ array }) => array ?? []));
  return [...keys].filter(isGone).map((key) => {
    const own = requests.filter(({ array }) => array === key);
    const work = [...own.map(({ id }) => id), ...(freezes.some(({ array }) => array === key) ? ["a freeze"] : [])];
    const hasTemporaryChanges = own.some((request) => request.temporary?.revert || isRevert(request));
    const text = `${describeAbsence({ store, fleet }, key)} It has work outstanding: ${formatList(work, "and", 20)}.`;
    return {
      key: "arrays",
      text: hasTemporaryChanges ? `${text} Its temporary changes stay on until it is back.` : text,
    };
  });
}
