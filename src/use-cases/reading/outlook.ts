import type { QosGroup } from "../../array/resources/qos-groups.js";
import type { StorageArray } from "../../array/storage-array.js";
import type { Kind, Reading } from "../../changes/kind.js";
import { volumeQos } from "../../changes/kinds/qos/index.js";
import { groupSettings, groupSubject, qosGroup } from "../../changes/kinds/qos-group/index.js";
import type { Subject } from "../../changes/plan.js";
import { DAY } from "../../common/time.js";
import { readAccounts } from "../../store/accounts.js";
import { type Account, type Holder, holderOf } from "../../workflow/account/account.js";
import { type Step, upcoming } from "../../workflow/account/forecast.js";
import { type Person, requireViewer } from "../../workflow/policy/roles.js";
import type { Services } from "../services.js";

const LOOK_AHEAD_MS: number = 31 * DAY;
/** What holds now, and the next two. */
const MAX_HOLDINGS: number = 3;

export interface Holding extends Holder {
  /** Absent for what holds now. */
  from?: number;
  /** The recurring limit that it belongs to. */
  series?: string;
  /** The limit is there only so that the array measures the volume. */
  isMeasuring: boolean;
}

/** What one setting holds now, and what it is due to hold later. */
export interface Outlook {
  kind: Kind;
  subject: Subject;
  setting: string;
  holdings: Holding[];
  /** The group is told of because the volume in question is in it. */
  isShared?: boolean;
}

/** The outlook of each setting of these objects that is on, or that a request has turned off for a while or will change. */
export async function readOutlooks(
  { store }: Services,
  person: Person,
  array: StorageArray,
  kind: Kind,
  readings: readonly Reading[],
): Promise<Outlook[]> {
  requireViewer(person);
  const { key } = await store.arrays.register(array);
  const accounts = await readAccounts(store, key, kind, readings);
  const now = store.clock();
  return readings.flatMap(({ subject }, index) => {
    const account = accounts[index];
    if (!account) return [];
    const ends = account.temporary.map(({ temporary }) => temporary?.revert?.at ?? now);
    const steps = upcoming(account, now, Math.max(now + LOOK_AHEAD_MS, ...ends));
    const settings = [account, ...steps.map((step) => step.account)].flatMap((each) => Object.keys(each.settings));
    return [...new Set(settings)]
      .map((setting) => ({ kind, subject, setting, holdings: holdingsOf(account, steps, setting) }))
      .filter(isWorthTelling);
  });
}

/** A volume's own outlooks and those of its groups. Where both have an upper limit, the lower one binds and comes first. */
export async function readVolumeOutlooks(
  services: Services,
  person: Person,
  array: StorageArray,
  volume: Reading,
  groups: readonly QosGroup[],
): Promise<Outlook[]> {
  const { volumes, ref } = volume.subject;
  const readings = groups.map((group) => ({
    subject: groupSubject(group.id, volumes),
    settings: groupSettings(group),
  }));
  const own = await readOutlooks(services, person, array, volumeQos, [volume]);
  const shared = (await readOutlooks(services, person, array, qosGroup, readings))
    .filter(({ setting }) => (qosGroup.memberOf?.(setting) ?? ref.ldevId) === ref.ldevId)
    .map((outlook) => ({ ...outlook, isShared: true }));
  const all = [...own, ...shared];
  const limitOf = ({ holdings: [now] }: Outlook): number => Number(now?.value ?? Number.POSITIVE_INFINITY);
  const binds = (outlook: Outlook): boolean =>
    ["upper-iops", "upper-rate"].includes(outlook.setting) &&
    Number.isFinite(limitOf(outlook)) &&
    !all.some((other) => other.setting === outlook.setting && limitOf(other) < limitOf(outlook));
  return all.sort((a, b) => Number(binds(b)) - Number(binds(a)));
}

function holdingsOf(first: Account, steps: readonly Step[], setting: string): Holding[] {
  const holdings: Holding[] = [];
  for (const { at: from, account } of [{ at: undefined, account: first }, ...steps]) {
    const holder = holderOf(account, setting);
    // Of several steps at one moment, only the last lasts.
    if (from !== undefined && holdings.at(-1)?.from === from) holdings.pop();
    const last = holdings.at(-1);
    if (last && last.value === holder.value && last.request === holder.request && last.until === holder.until) continue;
    const change = account.temporary.find(({ id }) => id === holder.request);
    const series = change?.type === "series" ? change.id : change?.partOf;
    const isMeasuring = holder.value !== undefined && holder.value === account.kind.measuringLimit?.[setting];
    holdings.push({ ...holder, from, series, isMeasuring });
  }
  return holdings.slice(0, MAX_HOLDINGS);
}

/** That a group exists, and who is in it for good, is plain from the rest of the answer. */
function isWorthTelling({ kind, setting, holdings: [now, next] }: Outlook): boolean {
  if (setting === "exists") return false;
  if (next || now?.isTemporary) return true;
  return now?.value !== undefined && kind.memberOf?.(setting) === undefined;
}
