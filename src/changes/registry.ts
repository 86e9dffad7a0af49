import type { Kind } from "./kind.js";
import { volumeQos } from "./qos/index.js";

export const KINDS: readonly Kind[] = [volumeQos];

export function kindNamed(name: string): Kind {
  const kind = KINDS.find((each) => each.name === name);
  if (!kind) throw new Error(`This release knows no kind of change called ${name}.`);
  return kind;
}
