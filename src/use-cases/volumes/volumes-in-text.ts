import { volumeIdOfNaa } from "../../array/search/naa.js";
import type { StorageArray } from "../../array/storage-array.js";
import { parseNaa } from "../../common/naa.js";
import { MINUTE } from "../../common/time.js";
import { looseHexId, readingsOfId } from "../../common/volume-id.js";

/** Each one costs a call to the array. */
const MAX_NAA_IDS: number = 5;
const NAA_ID: RegExp = /60060e80[\da-f]{24}/gi;
const HEX_ID: RegExp = /(?<![\w:])(?:00:[\da-f]{2}:[\da-f]{2}|0x[\da-f]{1,6})(?![\w]|:\w)/gi;
const ID_AFTER_WORD: RegExp =
  /\b(?:ldev|volume|vol)(?:[ _-]?(?:id|number))?(?:_hex)?[\s:=#"'`*]+([\da-f]+(?::[\da-f]{2})*)\b/gi;
const BARE_NUMBER: RegExp = /(?<![\w.,:/-])\d[\da-f]{2,4}(?![\w%/-]|[.,:]\d| ?(?:%|ms|iops|[kmgt]i?b|s)\b)/gi;

export interface MentionedVolume {
  array: StorageArray;
  id: number;
  label: string;
  /** It appears only as something that may be a figure or a time of day, such as `1050` or `00:04:10`. */
  isDoubtful: boolean;
}

/** The array's volumes that a text names, by label or by id. */
export async function volumesMentioned(array: StorageArray, text: string): Promise<MentionedVolume[]> {
  await array.inventory.ensure(15 * MINUTE);
  const { labels } = array.inventory;
  const lower = text.toLowerCase();
  const naas = [...new Set(lower.match(NAA_ID))].slice(0, MAX_NAA_IDS).flatMap((each) => parseNaa(each) ?? []);
  const hexIds = text.match(HEX_ID) ?? [];
  const sure = new Set([
    ...array.inventory.idsWhere((label) => /\D/.test(label) && hasWord(lower, label.toLowerCase())),
    ...(await Promise.all(naas.map((naa) => volumeIdOfNaa(array, naa)))),
    ...hexIds.filter((each) => !mayBeTime(each)).flatMap(readingsOfId),
    ...[...text.matchAll(ID_AFTER_WORD)].flatMap(([, id = ""]) => [...readingsOfId(id), looseHexId(id)]),
  ]);
  const doubtful = [...hexIds, ...(text.match(BARE_NUMBER) ?? [])].flatMap(readingsOfId);
  return [...new Set([...sure, ...doubtful])].flatMap((id) => {
    const label = id === undefined ? undefined : labels.get(id);
    return id === undefined || label === undefined ? [] : [{ array, id, label, isDoubtful: !sure.has(id) }];
  });
}

function mayBeTime(text: string): boolean {
  return /^00:[0-5]\d:[0-5]\d$/.test(text);
}

/** `db` is not a word of `db_log` or `db-2`, but it is one of Slack's italic `_db_`. */
export function hasWord(text: string, word: string): boolean {
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
    const [before, after] = [text.slice(Math.max(0, at - 2), at), text.slice(at + word.length, at + word.length + 2)];
    if (!/[a-z\d][_-]?$/.test(before) && !/^[_-]?[a-z\d]/.test(after)) return true;
  }
  return false;
}
