import type { Host, Hosts } from "../../array/hosts/hosts.js";
import { groupBy } from "../../common/lists.js";
import { isTypo } from "../../common/text.js";

/** A host, or one volume, that some words may mean. */
export type Meant = { host: Host; example?: string } | { id: number; label: string };

export interface Similar {
  found: Meant[];
  /** Each word is part of the name, with no typing mistake. */
  fitsEveryWord: boolean;
}

/** A shorter word is the start of too many names. */
const MIN_PREFIX: number = 4;
/** In a longer text, some word is always nearly a name. */
const MAX_WORDS_WITH_TYPOS: number = 4;

/** Several volumes of one host stand for that host. */
export function asHostsOrVolumes(ids: readonly number[], labels: ReadonlyMap<number, string>, hosts: Hosts): Meant[] {
  return Array.from(
    groupBy(ids, (id) => hosts.of(id) ?? id),
    ([host, [id = 0, ...others]]) => {
      const label = labels.get(id) ?? "";
      return typeof host === "number" || others.length === 0 ? { id, label } : { host, example: label };
    },
  );
}

/** The hosts and volumes whose names have most of these lower-case words in them, or else are spelt nearly like one. */
export function similarNames(words: readonly string[], labels: ReadonlyMap<number, string>, hosts: Hosts): Similar {
  const wanted = new Set(words.flatMap(partsOf));
  const search = (fits: (name: string) => string[]): { found: Meant[]; score: number } => {
    const hits = new Map<Host | number, { words: Set<string>; ids: number[]; isByName?: boolean }>();
    const add = (owner: Host | number, name: string, id?: number): void => {
      const fitting = fits(name.toLowerCase());
      if (fitting.length === 0) return;
      const hit = hits.get(owner) ?? { words: new Set(), ids: [] };
      for (const word of fitting) hit.words.add(word);
      if (id === undefined) hit.isByName = true;
      else hit.ids.push(id);
      hits.set(owner, hit);
    };
    for (const host of hosts.all) for (const name of namesOf(host)) add(host, name);
    for (const [id, label] of labels) add(hosts.of(id) ?? id, label, id);
    const score = [...hits.values()].reduce((most, hit) => Math.max(most, hit.words.size), 0);
    const found = [...hits]
      .filter(([, hit]) => hit.words.size === score)
      .flatMap(([owner, { ids, isByName }]) =>
        isByName && typeof owner !== "number" ? [{ host: owner }] : asHostsOrVolumes(ids, labels, hosts),
      );
    return { found, score };
  };
  const inName = search((name) => partsOf(name).flatMap((part) => formsOf(part).filter((form) => wanted.has(form))));
  const fitsEveryWord = inName.score > 0 && inName.score >= wanted.size;
  if (fitsEveryWord || words.length > MAX_WORDS_WITH_TYPOS) return { found: inName.found, fitsEveryWord };
  const nearly = (name: string): string[] =>
    words.filter(
      (word) =>
        (word.length >= MIN_PREFIX || /\d/.test(word)) &&
        Math.abs(word.length - name.length) <= 2 &&
        isTypo(word, name),
    );
  const whole = search(nearly).found;
  if (whole.length > 0 || inName.score > 0) return { found: whole.length > 0 ? whole : inName.found, fitsEveryWord };
  return { found: search((name) => partsOf(name).flatMap(nearly)).found, fitsEveryWord };
}

function namesOf({ name, groups }: Host): Set<string> {
  return new Set([name, ...groups.map(({ hostGroupName }) => hostGroupName)]);
}

function partsOf(name: string): string[] {
  return name.match(/[a-z][a-z\d]+/g) ?? [];
}

/** The words that find this part of a name: itself, its plural, its start, and itself without its number. */
function formsOf(part: string): string[] {
  const forms = [part, `${part}s`, part.replace(/\d+$/, "")];
  // `ora01` is not the start of `ora011`, but another name.
  for (let end = MIN_PREFIX; end < part.length && !/\d/.test(part.charAt(end - 1)); end++)
    forms.push(part.slice(0, end));
  return forms;
}
