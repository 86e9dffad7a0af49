import type { Value } from "../../changes/settings.js";
import type { Facts } from "./facts.js";
import type { SettingChange } from "./setting-changes.js";

interface Choice {
  request: string;
  value: Value | null;
  lifetime: Facts["lifetime"];
}

/**
 * Earlier releases did not record who chose a value that comes back when a temporary change ends. This works it out from
 * the results before it, so it must be given each of them, oldest first.
 */
export class Choices {
  /** By object and setting: the permanent choice, if it is known, and then the temporary ones that have not ended. */
  readonly #objects = new Map<string, Map<string, Choice[]>>();

  /** `scope` names the array and the kind. `facts` is absent for an outside change. Returns the changes, credited. */
  follow(
    scope: string,
    objects: readonly string[],
    changes: readonly SettingChange[],
    facts: Facts | undefined,
  ): SettingChange[] {
    const settingsOf = (object: string): Map<string, Choice[]> => {
      const settings = this.#objects.get(`${scope} ${object}`) ?? new Map();
      this.#objects.set(`${scope} ${object}`, settings);
      return settings;
    };
    for (const settings of facts?.ends ? objects.map(settingsOf) : [])
      for (const [setting, choices] of settings)
        settings.set(
          setting,
          choices.filter(({ request }) => request !== facts?.ends),
        );
    return changes.map((change) => {
      const settings = settingsOf(change.subject.key);
      const choices = settings.get(change.setting) ?? [];
      if (!facts?.ends) settings.set(change.setting, facts ? withChoice(choices, change, facts) : []);
      if (!facts?.ends || change.state !== "applied" || change.chosenIn) return change;
      return { ...change, chosenIn: choices.findLast(({ value }) => value === change.after)?.request };
    });
  }
}

function withChoice(choices: Choice[], { after, state }: SettingChange, { id, origin, lifetime }: Facts): Choice[] {
  const choice = { request: id, value: after, lifetime };
  const followed = choices.findIndex(({ request }) => request === origin?.of);
  if (followed >= 0 && (origin?.type === "extend" || origin?.type === "edit")) return choices.with(followed, choice);
  if (origin?.type === "extend") return choices;
  if (origin?.type === "keep") return followed < 0 ? choices : [choice, ...choices.slice(followed + 1)];
  if (lifetime === "permanent" || lifetime === undefined) return [choice];
  const top = choices.at(-1)?.lifetime;
  if (state !== "unchanged") return [...choices, choice];
  // Asking for a permanent value for a while changes nothing. Asking again for a temporary one took over its place.
  if (top !== "temporary" && top !== "recurring") return choices;
  return [...(top === "temporary" && lifetime === "temporary" ? choices.slice(0, -1) : choices), choice];
}
