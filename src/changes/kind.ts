import type { Write } from "../array/jobs.js";
import type { StorageArray } from "../array/storage-array.js";
import type { Volume } from "../array/volumes.js";
import type { AffectedObject } from "./affected-objects.js";
import type { Args, Command, Fields } from "./arguments/command.js";
import type { Item, Subject, VolumeIdentity } from "./plan.js";
import type { Goal, Settings, Value } from "./settings.js";

/** An object as the array shows it now. */
export interface Reading {
  subject: Subject;
  settings: Settings;
  /** The array offers no way to read this object's settings. */
  unreadable?: boolean;
  /** Why this object can take no change of this kind. */
  refusal?: string;
  /** What an approver should know before changing it. */
  warning?: string;
  /** A warning about the object itself. It stays when an undo or an edit brings a `warning` of its own. */
  objectWarning?: string;
}

export interface Target extends Reading {
  goal: Goal;
  /** Its volumes whose label or size differs from the earlier plan or audit entry that this wish comes from. */
  altered?: VolumeIdentity[];
}

export interface PlanContext {
  array: StorageArray;
  maxObjects: number;
}

export interface ChangeCommand<F extends Fields = Fields> extends Command<F> {
  /** Finds the objects that the arguments name, reads them afresh, and says what is wanted of each. */
  targets(args: Args<F>, context: PlanContext): Promise<Target[]>;
  /** For the form: the objects named so far, where `wishes` needs more than that. */
  current?(args: Partial<Args<F>>, context: PlanContext): Promise<Reading[]>;
}

/** Ties a command's arguments to its fields' types. */
export function changeCommand<F extends Fields>(command: ChangeCommand<F>): ChangeCommand {
  return command;
}

/** One kind of change. Cards, approval, rollback, undo and recovery are written once, against this. */
export interface Kind {
  /** Stored in every plan, so it never changes. */
  name: string;
  title: string;
  /** Cache and blade changes: high risk, one at a time, and never temporary. */
  isDisruptive: boolean;
  commands: readonly ChangeCommand[];
  /** Added to the array's own words when it refuses a write. */
  refusalHint?: string;

  /** How the watcher finds all of this kind's objects. */
  discovery: Discovery;
  /** What feels this item, where the array has live figures for that. */
  affectedObjects?(item: Item): AffectedObject[];

  /** For a kind whose objects hold volumes: the volume that this setting puts in or takes out. */
  memberOf?(setting: string): number | undefined;

  /** One result for each subject, its volumes read afresh; undefined where the volume or group behind it is gone. */
  read(array: StorageArray, subjects: readonly Subject[]): Promise<(Reading | undefined)[]>;
  /** The settings once the goal is reached, implied changes included. Throws a Refusal if they are illegal. */
  applyGoal(current: Settings, goal: Goal): Settings;
  /** The rules that need the array. Throws a Refusal, or gives the card's warnings. */
  check(array: StorageArray, items: readonly Item[]): Promise<string[]>;
  /** The settings after the next single write on the way from `current` to `wanted`, which differ. */
  nextStep(current: Settings, wanted: Settings): Settings;
  /** The call that makes that one step. */
  write(array: StorageArray, subject: Subject, from: Settings, to: Settings): Promise<Write>;
  /** How a setting and its value read, such as `Upper IOPS`, `2,000` and `IOPS`. */
  describe(setting: string, value: Value | undefined, subject: Subject): Description;
}

export interface Discovery {
  /** Its settings on a volume, taken from the one scan that all kinds share. */
  ofVolume?(volume: Volume): Reading | undefined;
  others?(array: StorageArray): Promise<Reading[]>;
  /** The others are made and deleted by this kind, so one that appears is itself a change. */
  areCreatedAndDeleted?: boolean;
}

export interface Description {
  label: string;
  text: string;
  unit?: string;
}
