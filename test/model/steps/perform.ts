import { backUp, restoreBackup } from "./backups.js";
import { approve, cancel, change, edit, followUp, lift, planAgain } from "./requests.js";
import { exportAll, freeze, grow, outside, wait } from "./surroundings.js";

/**
 * Each carries out one type of step on the bot, and tells the oracle. It gives "refused" if the bot refused, and false
 * if it did nothing, as when the step's request is over or was left out of the sequence.
 */
export const PERFORM = {
  change,
  undo: followUp,
  extend: followUp,
  keep: followUp,
  edit,
  "plan again": planAgain,
  lift,
  approve,
  cancel,
  freeze,
  unfreeze: freeze,
  outside,
  grow,
  export: exportAll,
  backup: backUp,
  restore: restoreBackup,
  wait,
};
