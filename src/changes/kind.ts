import type { Write } from "../array/jobs/objects-api.js";
import type { Volume } from "../array/resources/volumes.js";
import type { StorageArray } from "../array/storage-array.js";
import type { AffectedObject } from "./affected-objects.js";
import type { Args, Command, Fields } from "./arguments/command.js";
import type { Item, Subject, VolumeIdentity } from "./plan.js";
import type { Goal, Settings, Value } from "./settings.js";
import type { TierChange } from "./tier-record.js";

/** An object as the array shows it now. */
export interface Reading {
  subject: Subject;
  settings: Settings;
  /** The array offers no way to read this object's settings. */
  unreadable?: boolean;
  /** Why a change of this kind is not possible for this object. */
  refusal?: string;
  /** What an approver should know before changing it. The object's name completes the sentence. */
  warning?: string;
  /** A warning about the object itself. It stays when an undo or an edit brings a `warning` of its own. */
  objectWarning?: string;
}

export interface Target extends Reading {
  goal: Goal;
  /** Its volumes whose label or size differs from the earlier plan or audit entry that this target comes from. */
  altered?: VolumeIdentity[];
  /** A command gives only `asked`. Planning then works out the goal, and fills in the rest. */
  tier?: TierChange;
  /** For a follow-up that has worked out its own item. */
  planned?: Omit<Item, "subject" | "before">;
}

export interface PlanContext {
  array: StorageArray;
  maxObjects: number;
  /** The command has run before and is being edited, so it finds what it made then. */
  isInForce?: boolean;
}

export interface ChangeCommand<F extends Fields = Fields> extends Command<F> {
  /** Finds the objects that the arguments name, reads them from the array, and gives each its goal. */
  targets(args: Args<F>, context: PlanContext): Promise<Target[]>;
  /** For the form: the objects named so far, for commands whose `targets` needs more arguments. */
  current?(args: Partial<Args<F>>, context: PlanContext): Promise<Reading[]>;
}

/** Ties a command's arguments to its fields' types. */
export function changeCommand<F extends Fields>(command: ChangeCommand<F>): ChangeCommand {
  return command;
}

/** One kind of change. Cards, approval, rollback, undo and recovery work through this interface. */
export interface Kind {
  /** Stored in every plan, so it never changes. */
  name: string;
  title: string;
  /** Cache and blade changes: high risk, one at a time, and never temporary. */
  isDisruptive: boolean;
  commands: readonly ChangeCommand[];
  /** Added to the array's error message when it refuses a write. */
  refusalHint?: string;

  /** How the watcher finds all of this kind's objects. */
  discovery: Discovery;
  /** The volumes or groups that this item affects, if the array can measure their load. */
  affectedObjects?(item: Item): AffectedObject[];

  /** For a kind whose objects hold volumes: the volume that this setting puts in or takes out. */
  memberOf?(setting: string): number | undefined;

  /** Whether its volumes get less with `to` than with `from`. Only a kind that can tell may be an emergency change. */
  tightens?(from: Settings, to: Settings): boolean;

  /** One result for each subject, its volumes read afresh; undefined where the volume or group behind it is gone. */
  read(array: StorageArray, subjects: readonly Subject[]): Promise<(Reading | undefined)[]>;
  /** The settings once the goal is reached, implied changes included. Throws a Refusal if they are illegal. */
  applyGoal(current: Settings, goal: Goal): Settings;
  /** The rule of the array that these settings break together, if they do. */
  conflictIn?(settings: Settings): { settings: readonly string[]; rule: string } | undefined;
  /** For a setting that the array turns off with others: those others, of which one must be on. */
  needs?(setting: string): readonly string[] | undefined;
  /** The settings that limit nothing, and only make the array measure an object. */
  measuringLimit?: Settings;
  /** The part of a timed revert's goal that is still possible, where volumes have joined an object that it would delete. */
  narrowRevert?(current: Settings, goal: Goal): Goal | undefined;
  /** Checks the rules that need a read of the array. Throws a Refusal, or gives the card's warnings. */
  check(array: StorageArray, items: readonly Item[]): Promise<string[]>;
  /** The settings after the next single write on the way from `current` to `wanted`, which differ. */
  nextStep(current: Settings, wanted: Settings): Settings;
  /** The call that makes that one step. */
  write(array: StorageArray, subject: Subject, from: Settings, to: Settings): Promise<Write>;
  /** How a setting and its value read, such as `Upper IOPS`, `2,000` and `IOPS`. */
  describe(setting: string, value: Value | undefined, subject: Subject): Description;
  /** The parts of a change that read better as a sentence than as before → after. */
  describeActions?(subject: Subject, before: Settings, after: Settings): Action[];
}

export interface Discovery {
  /** Its settings on a volume, taken from the one scan that all kinds share. */
  ofVolume?(volume: Volume): Reading | undefined;
  /** Its objects that are not volumes. */
  others?(array: StorageArray): Promise<Reading[]>;
  /** This kind creates and deletes the `others`, so one that appears or disappears counts as a change. */
  areCreatedAndDeleted?: boolean;
}

export interface Description {
  label: string;
  text: string;
  unit?: string;
}

/** Reads as verb, object and suffix: "Adds", "`web_03`" and " to QoS group 1". */
export interface Action {
  verb: "create" | "delete" | "add" | "remove";
  object: string;
  suffix: string;
  /** The settings that this action stands for. */
  settings: readonly string[];
}
