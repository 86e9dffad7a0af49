import type { StorageArray } from "../../array/storage-array.js";
import type { Target } from "../../changes/kind.js";
import { ATTRIBUTES, QOS_KEYS } from "../../changes/kinds/qos/attributes.js";
import { NO_QOS, qosTarget, volumeQos } from "../../changes/kinds/qos/index.js";
import { requireTier } from "../../changes/kinds/qos/tiers.js";
import { toItem } from "../../changes/planner.js";
import { type Goal, isSame, withGoal } from "../../changes/settings.js";
import type { RowProblem, Sheet } from "../../changes/spreadsheet/read.js";
import { type FoundRow, findRowVolumes } from "../../changes/spreadsheet/row-volumes.js";
import { movesTier } from "../../changes/tier-record.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { readAccounts } from "../../store/accounts.js";
import type { Lifetime } from "../../workflow/request/lifetime.js";
import type { Timing } from "../planning/plan-change.js";
import type { Services } from "../services.js";
import { withTiers } from "../tiers/plan-tiers.js";

export interface Imported {
  /** One for each row that changes something. */
  targets: Target[];
  /** How many rows were already right. */
  unchanged: number;
  /** Those of the table and those that only the array can tell, by row. */
  problems: RowProblem[];
}

/** Compares a table with the array. It checks every row, so that one answer can name all that is wrong. */
export async function compareSheet(
  services: Services,
  array: StorageArray,
  sheet: Sheet,
  { lifetime }: Timing & { lifetime: Lifetime },
): Promise<Imported> {
  const { key } = await services.store.arrays.register(array);
  await array.require("qos", NO_QOS);
  const { found, problems } = await findRowVolumes(array, sheet.rows);
  const passes = async ({ row }: FoundRow, check: () => unknown): Promise<boolean> => {
    try {
      await check();
      return true;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      problems.push({ row, text: error.message });
      return false;
    }
  };
  const rows: FoundRow[] = [];
  for (const row of found)
    if (await passes(row, () => row.tier && requireTier(services.config.tiers, row.tier))) rows.push(row);
  const asked = rows.map(targetOf);
  const overrides = (await readAccounts(services.store, key, volumeQos, asked)).map((account) => account.overrides);
  const planning = {
    array,
    key,
    change: { kind: volumeQos, lifetime },
    overrides: overrides.map((each) => each ?? {}),
  };
  const targets: Target[] = [];
  for (const [index, target] of (await withTiers(services, asked, planning)).entries()) {
    const { settings, goal, tier } = target;
    const movesToTier = tier?.asked && lifetime.type === "permanent" && movesTier(tier);
    if (isSame(settings, withGoal(settings, goal)) && !movesToTier) continue;
    const check = async (): Promise<void> => {
      await requireSupported(array, goal);
      toItem(volumeQos, target);
    };
    if (await passes(rows[index] as FoundRow, check)) targets.push(asked[index] as Target);
  }
  return {
    targets,
    unchanged: rows.length - targets.length,
    problems: [...sheet.problems, ...problems].sort((a, b) => a.row - b.row),
  };
}

/** A cell that the array already matches asks for nothing. Otherwise an export would make a temporary limit permanent. */
function targetOf({ volume, goal, tier }: FoundRow): Target {
  const target = qosTarget(volume, goal, tier);
  if (tier !== undefined) return target;
  const differing = Object.entries(goal).filter(([key, value]) => value !== (target.settings[key] ?? null));
  return { ...target, goal: Object.fromEntries(differing) };
}

async function requireSupported(array: StorageArray, goal: Goal): Promise<void> {
  for (const key of QOS_KEYS.filter((each) => goal[each]))
    await array.require(ATTRIBUTES[key].needs, `Leave ${code(key)} empty.`);
}
