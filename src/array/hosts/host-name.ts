/** An NVM subsystem has no host group, so it goes by this and its id. */
export const NVM_SUBSYSTEM: string = "nvm-subsystem-";
/** What an array calls group 0 of each port until somebody renames it, or what stands in for a missing name. */
const DEFAULT_NAME: RegExp = /^(?:\w{2}-G\d+|CL\w+-\w+-\d+)$/i;
/** Words for a path or a member, which say nothing about whose it is. */
const PATH_WORD: RegExp = /^(?:hba|vmhba|fcs?|fab|fabric|san|port|path|cl|node|hg|.)$/i;
const PATH_ENDING: RegExp = /(?<=\d)(?:hba|fc|fab|node|[a-z])$/i;

/** Names for the host that has these groups, best first. `ora01_a` and `ora01_b` give `ora01`. */
export function namesForHost(groupNames: readonly string[]): string[] {
  const chosen = groupNames.filter((name) => !DEFAULT_NAME.test(name));
  const [first = "", ...others] = chosen.length > 0 ? chosen : groupNames.slice(0, 1);
  const shared = others.length === 0 ? first : sharedPart(first, others);
  return [...(/[a-z]/i.test(shared) || others.length === 0 ? [shared] : []), `${first}-cluster`];
}

/** Whether a host that has one of these groups could have this name. It saves working out the hosts for other names. */
export function mayBeHostName(name: string, groupNames: readonly string[]): boolean {
  const words = name
    .toLowerCase()
    .replace(/-cluster\b.*/, "")
    .split(/[-_.:@]+/);
  const fits = (group: string): boolean => words.every((word) => group.toLowerCase().includes(word));
  return name.toLowerCase().startsWith(NVM_SUBSYSTEM) || groupNames.some(fits);
}

/** The words of `first` that every name has, and the starts of those that differ only in their numbering. */
function sharedPart(first: string, others: readonly string[]): string {
  const wordsOfOthers = others.map((name) => name.toLowerCase().split(/[-_.:@]+/));
  const isInAll = (test: (word: string) => boolean): boolean => wordsOfOthers.every((words) => words.some(test));
  let name = "";
  for (const [, mark = "", word = ""] of first.matchAll(/([-_.:@]*)([^-_.:@]+)/g)) {
    const isWhole = isInAll((other) => other === word.toLowerCase());
    const stem = isWhole
      ? word
      : stemsOf(word).find((each) => isInAll((other) => stemsOf(other).includes(each.toLowerCase())));
    if (stem && (isWhole || !PATH_WORD.test(stem))) name += (name && mark) + stem;
  }
  return name;
}

/** `ora01a` gives itself, `ora01` and `ora`. */
function stemsOf(word: string): string[] {
  const stems = [word];
  for (let stem = word; ; ) {
    const shorter = /\d$/.test(stem) ? stem.replace(/\d+$/, "") : stem.replace(PATH_ENDING, "");
    if (shorter === stem || shorter === "") break;
    stem = shorter;
    if (!PATH_ENDING.test(stem)) stems.push(stem);
  }
  // Fabric letters also follow a name that has no number, as in `oraA` and `oraB`.
  return /[a-z]{3}[ab]$/i.test(word) ? [...stems, word.slice(0, -1)] : stems;
}
