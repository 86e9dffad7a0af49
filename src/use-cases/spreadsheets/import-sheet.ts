import type { StorageArray } from "../../array/storage-array.js";
import type { Target } from "../../changes/kind.js";
import { ATTRIBUTES, QOS_KEYS } from "../../changes/kinds/qos/attributes.js";
import { NO_QOS, qosReading, qosTarget, volumeQos } from "../../changes/kinds/qos/index.js";
import { requireTier } from "../../changes/kinds/qos/tier-values.js";
import { toItem } from "../../changes/planner.js";
import type { Goal } from "../../changes/settings.js";
import type { RowProblem, Sheet, SheetSource } from "../../changes/spreadsheet/read.js";
import { type FoundRow, findRowVolumes } from "../../changes/spreadsheet/row-volumes.js";
import { movesTier } from "../../changes/tier-record.js";
import { Refusal } from "../../common/errors.js";
import { zip } from "../../common/lists.js";
import { code } from "../../common/text.js";
import { readAccounts } from "../../store/accounts.js";
import { type Account, holderOf, permanentSettings, withoutRequest } from "../../workflow/account/account.js";
import { forecast } from "../../workflow/account/forecast.js";
import type { Lifetime } from "../../workflow/request/lifetime.js";
import type { TierMember } from "../../workflow/tier-membership.js";
import type { Timing } from "../planning/plan-change.js";
import type { Services } from "../services.js";
import { withTiers } from "../tiers/plan-tiers.js";
import { tierMembers } from "../tiers/tier-members.js";

export interface Imported {
  /** One for each row that changes something. */
  targets: Target[];
  /** How many rows were already right. */
  unchanged: number;
  /** The temporary changes to which some cells of a permanent import owe it that they are right. */
  rightWhile: string[];
  /** Those of the table and those that only the array can tell, by row. */
  problems: RowProblem[];
}

/** What the cells are compared with depends on these. */
interface Terms {
  source: SheetSource;
  lifetime: Lifetime;
  start: number;
  /** The request that is being edited. */
  replaces: string | undefined;
}

/** Compares a table with what will hold when it runs. It checks every row, so that one answer can name all that is wrong. */
export async function compareSheet(
  services: Services,
  array: StorageArray,
  sheet: Sheet,
  { lifetime, at, replaces }: Timing & { lifetime: Lifetime },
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

  const { store, config } = services;
  const now = store.clock();
  const terms = { source: sheet.source, lifetime, start: at ?? now, replaces };
  const readings = rows.map(({ volume }) => qosReading(volume));
  const accounts = (await readAccounts(store, key, volumeQos, readings)).map((account) =>
    forecast(withoutRequest(account, replaces), terms.start, now),
  );
  const inTiers = rows.some(({ tier }) => tier) ? await tierMembers(store, array, config.tiers, readings) : [];
  const members = new Map(inTiers.map((member) => [member.reading.subject.key, member]));
  const asked = zip(rows, accounts).map(([row, account]) => targetOf(row, account, members.get(account.key), terms));
  const tiered = await withTiers(services, asked, { array, key, change: { kind: volumeQos, lifetime }, accounts });
  const targets: Target[] = [];
  const rightWhile = new Set<string>();
  for (const [index, [target, account]] of zip(tiered, accounts).entries()) {
    const { goal, tier } = target;
    const row = rows[index] as FoundRow;
    const movesToTier = tier?.asked && lifetime.type === "permanent" && movesTier(tier);
    const isRight = Object.keys(notRight(goal, account, terms)).length === 0 && !movesToTier;
    const skipped = Object.entries({ ...row.goal, ...goal }).filter(([name]) => isRight || !(name in goal));
    if (lifetime.type === "permanent" && sheet.source !== "export")
      for (const id of temporaryHolders(skipped, account)) rightWhile.add(id);
    if (isRight) continue;
    const settings = lifetime.type === "recurring" ? permanentSettings(account) : account.settings;
    const check = async (): Promise<void> => {
      await requireSupported(array, goal);
      toItem(volumeQos, { ...target, settings });
    };
    if (await passes(row, check)) targets.push(asked[index] as Target);
  }
  return {
    targets,
    unchanged: rows.length - targets.length,
    rightWhile: [...rightWhile],
    problems: [...sheet.problems, ...problems].sort((a, b) => a.row - b.row),
  };
}

/** Beside a tier, a value is an exception. But an export fills every cell, so there only an edited one can be. */
function targetOf(
  { volume, goal, tier }: FoundRow,
  account: Account,
  member: TierMember | undefined,
  terms: Terms,
): Target {
  if (tier !== undefined && terms.source === "other") return qosTarget(volume, goal, tier);
  const typed = notRight(goal, account, terms);
  if (!member || member.membership.name.toLowerCase() !== tier?.toLowerCase()) return qosTarget(volume, typed, tier);
  // To ask again for values that it has would end the temporary limits on them.
  const { membership, values, permanent, isOutdated } = member;
  if (!isOutdated && Object.keys(values).every((key) => permanent[key] === values[key]))
    return qosTarget(volume, typed);
  const keeps = membership.exceptions.filter((key) => !(key in typed));
  return { ...qosTarget(volume, typed), tier: { asked: { name: tier, typed, keeps } } };
}

/** The cells that ask for something. `account` is the volume's at the start. */
function notRight(cells: Goal, account: Account, { source, lifetime, start, replaces }: Terms): Goal {
  const permanent = permanentSettings(account);
  const isRight = (key: string): boolean => {
    const isPermanent = cells[key] === (permanent[key] ?? null);
    if (lifetime.type === "recurring" || (source === "export" && isPermanent)) return isPermanent;
    const { value = null, isTemporary, request, until = 0 } = holderOf(account, key);
    if (cells[key] !== value || !isTemporary) return cells[key] === value;
    // Earlier exports hold temporary values, and importing one must not make those permanent.
    if (lifetime.type === "permanent") return source !== "export";
    return request !== replaces && until >= start + lifetime.forMs;
  };
  return Object.fromEntries(Object.entries(cells).filter(([key]) => !isRight(key)));
}

/** The temporary changes that give these cells' values for now. */
function temporaryHolders(cells: readonly (readonly [string, Goal[string]])[], account: Account): string[] {
  return cells.flatMap(([key, cell]) => {
    const { value = null, isTemporary, request } = holderOf(account, key);
    return (isTemporary && cell === value && request) || [];
  });
}

async function requireSupported(array: StorageArray, goal: Goal): Promise<void> {
  for (const key of QOS_KEYS.filter((each) => goal[each]))
    await array.require(ATTRIBUTES[key].needs, `Leave ${code(key)} empty.`);
}
