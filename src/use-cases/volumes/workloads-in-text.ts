import type { Host, Hosts } from "../../array/hosts/hosts.js";
import type { StorageArray } from "../../array/storage-array.js";
import { asHostsOrVolumes, type Meant, similarNames } from "../../changes/arguments/similar-names.js";
import { askEach } from "../reading/arrays.js";
import { subjectWords } from "./subject-words.js";
import { hasWord, volumesMentioned } from "./volumes-in-text.js";

/**
 * How a text points to a host or a volume, surest first: by its name or id, by a name that is also a plain word such
 * as `prod`, by words that are all part of its name, by a number that may be its id, or by a word that is like its name.
 */
const CLUES = ["name", "word", "part", "number", "likeness"] as const;
export type Clue = (typeof CLUES)[number];

export type Mention = Meant & { array: StorageArray; clue: Clue };

/** The hosts and volumes that a text most likely means. All have the same clue. */
export async function workloadsMentioned(
  arrays: readonly StorageArray[],
  text: string,
): Promise<{ found: Mention[]; failures: string[] }> {
  const { answers, failures } = await askEach(arrays, (array) => mentionsOn(array, text, arrays));
  const all = answers.flat();
  const clue = CLUES.find((each) => all.some((mention) => mention.clue === each));
  const surest = all.filter((mention) => mention.clue === clue);
  const onNamedArray = surest.filter(({ array }) => hasWord(text.toLowerCase(), array.name.toLowerCase()));
  return { found: onNamedArray.length > 0 ? onNamedArray : surest, failures };
}

async function mentionsOn(array: StorageArray, text: string, arrays: readonly StorageArray[]): Promise<Mention[]> {
  // The hosts come first, since the scan that they may need also brings the labels.
  const hosts = await array.hosts.read();
  const volumes = await volumesMentioned(array, text);
  const { labels } = array.inventory;
  const by = (clue: Clue, found: readonly Meant[]): Mention[] => found.map((each) => ({ ...each, array, clue }));
  const idsOf = (isDoubtful: boolean): number[] =>
    volumes.filter((each) => each.isDoubtful === isDoubtful).map(({ id }) => id);

  const named = hostsMentioned(hosts, text);
  // A boot volume often has its host's name. Any other volume says more than its host does.
  const ids = idsOf(false).filter((id) => !named.has(labels.get(id)?.toLowerCase() ?? ""));
  const covered = new Set(ids.map((id) => hosts.of(id)));
  const hostsBy = (isPlainWord: boolean): Meant[] =>
    [...new Set([...named].filter(([name]) => /^[a-z]+$/.test(name) === isPlainWord).map(([, host]) => host))]
      .filter((host) => !covered.has(host))
      .map((host) => ({ host }));
  const exact = [
    ...by("name", [...hostsBy(false), ...asHostsOrVolumes(ids, labels, hosts)]),
    ...by("word", hostsBy(true)),
  ];
  if (exact.length > 0) return exact;

  const words = subjectWords(text).filter((word) => !arrays.some(({ name }) => name.toLowerCase() === word));
  const { found, fitsEveryWord } = similarNames(words, labels, hosts);
  const numbers = idsOf(true).map((id) => ({ id, label: labels.get(id) ?? "" }));
  const numbered = hosts.all.filter(({ name }) => /^\d+$/.test(name) && hasWord(text, name)).map((host) => ({ host }));
  // "The database" may well be one that has no `db` in its name.
  const isSure = fitsEveryWord && !words.includes("db");
  return [...by(isSure ? "part" : "likeness", found), ...by("number", [...numbered, ...numbers])];
}

/** By the name that the text has for each, in lower case. It may be part of `ora01.example.com` or `ora01:9100`. */
export function hostsMentioned(hosts: Hosts, text: string): Map<string, Host> {
  const [found, lower] = [new Map<string, Host>(), text.toLowerCase()];
  // A name such as `SQL Prod` is more than one word.
  for (const host of hosts.all)
    for (const name of [host.name, ...host.groups.map(({ hostGroupName }) => hostGroupName)])
      if (/[^\w.:@-]/.test(name) && hasWord(lower, name.toLowerCase())) found.set(name.toLowerCase(), host);
  for (const word of new Set(lower.match(/[a-z\d](?:[\w.:@-]*[a-z\d])?/g))) {
    const pieces = word.split(/[:@]/);
    // Only the first part of a domain name is the host's. The others are words such as `prod`.
    const firsts = pieces.flatMap((piece) => piece.split(".").filter((part, index) => index === 0 || /\d/.test(part)));
    for (const names of [[word], pieces, firsts]) {
      const hits = names.flatMap((name) => {
        const host = /[a-z]/.test(name) ? hosts.named(name) : undefined;
        return host ? [[name, host] as const] : [];
      });
      for (const [name, host] of hits) found.set(name, host);
      if (hits.length > 0) break;
    }
  }
  return found;
}
