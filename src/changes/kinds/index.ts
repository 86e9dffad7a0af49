import type { Kind } from "../kind.js";
import { clprAssignment } from "./clpr/assign.js";
import { clpr } from "./clpr/index.js";
import { mpBlade } from "./mp-blade.js";
import { volumeQos } from "./qos/index.js";
import { qosGroup } from "./qos-group/index.js";
import { spm } from "./spm/index.js";

export const KINDS: readonly Kind[] = [volumeQos, qosGroup, spm, clpr, clprAssignment, mpBlade];

export function kindNamed(name: string): Kind {
  const kind = KINDS.find((each) => each.name === name);
  if (!kind) throw new Error(`This release does not know a kind of change called ${name}.`);
  return kind;
}
