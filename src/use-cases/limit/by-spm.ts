import { hostGroupId, initiatorsInGroups } from "../../array/resources/hosts.js";
import { listSpm } from "../../array/resources/spm.js";
import type { Volume } from "../../array/resources/volumes.js";
import { MAX_SPM, PRIORITIZED, spm, spmReading, upperLimitsIn } from "../../changes/kinds/spm/index.js";
import { type Claim, leastTotal, shareOut, sum } from "../../changes/shares.js";
import { globalActiveWarning } from "../../changes/volume-subjects.js";
import { Refusal } from "../../common/errors.js";
import { formatCount, formatNumber } from "../../common/text.js";
import type { Held, Limited, Limiting, LimitUnit, Way } from "./limiting.js";
import { ceilingOf, heldAlready, readLimited, tooLow, totalOf, UNITS } from "./limiting.js";
import { type Demand, type Demands, readDemands, unmeasuredNote } from "./volume-loads.js";
import { leaveOut } from "./volumes-to-limit.js";

const [IOPS, RATE] = UNITS;

/** A volume, with one SPM entry for each initiator that can reach it. */
interface Paths {
  volume: Volume;
  entries: Limited[];
}

/** For an array without QoS. SPM limits each initiator separately, so a volume's share is divided among them. */
export async function shareBySpm(limiting: Limiting): Promise<Way> {
  const [all, demands] = await Promise.all([readPaths(limiting), readDemands(limiting)]);
  const pathsOf = new Map(all.map((paths) => [paths.volume, paths.entries]));
  const valuesOn = (volume: Volume): Held[] => pathsOf.get(volume)?.flatMap(({ held }) => held("limit")) ?? [];
  const reachable = leaveOut(limiting.volumes, [
    ["no WWN or iSCSI name that SPM could limit", (volume): boolean => pathsOf.get(volume)?.length === 0],
    [
      "set to `Prioritize`, which I could not put back",
      (volume): boolean => valuesOn(volume).some(({ value }) => value === PRIORITIZED),
    ],
  ]);
  const only = (volumes: readonly Volume[]): Paths[] => all.filter(({ volume }) => volumes.includes(volume));
  const { unit, total, note: unitNote } = chooseUnit(limiting, only(reachable.volumes), demands);
  const inUnit = ({ ldevId }: Volume, held: Held): Held => ({
    ...held,
    value: amountIn(unit, held, demands.measured.get(ldevId)),
  });
  const { volumes, note } = leaveOut(reachable.volumes, [
    [
      `with an SPM limit in the other unit, which may be tighter`,
      (volume): boolean => valuesOn(volume).some((held) => Number.isNaN(inUnit(volume, held).value)),
    ],
  ]);
  const entries = only(volumes).flatMap((paths) => paths.entries.map((entry) => ({ ...entry, ...paths })));
  const claims = entries.map(({ volume, reading, held, entries: { length } }): Claim => {
    const values = held("limit").map((each) => inUnit(volume, each));
    const max = ceilingOf(limiting, reading, values, Math.min(total, MAX_SPM[unit.metric]));
    return { load: demands.of(volume.ldevId)[unit.metric] / length, min: 1, max };
  });
  if (total < leastTotal(claims)) {
    const why = `SPM gives each of the ${formatCount(claims.length, "path")} to the volumes at least 1 ${unit.unit}`;
    // Where a rate was turned into IOPS, it is the rate that has to change.
    const { iops, mbPerSecond: rate } = limiting.figures;
    if (rate === undefined || unit === RATE || total === iops) throw tooLow(unit, leastTotal(claims), why);
    throw tooLow(RATE, Math.ceil((rate * (leastTotal(claims) + 1)) / total), why);
  }
  const shares = shareOut(total, claims);
  const held = volumes.flatMap(valuesOn);
  if (sum(shares) < total && claims.every(({ max }) => max < MAX_SPM[unit.metric]))
    throw heldAlready(unit, sum(shares), held);
  const targets = entries.map(({ volume, reading }, index) => ({
    ...reading,
    objectWarning: globalActiveWarning(volume),
    goal: { limit: `${shares[index]} ${unit.unit}` },
  }));
  const notes = [
    reachable.note,
    note,
    unitNote,
    unmeasuredNote({ volumes }, demands),
    entries.length > volumes.length && "A host that uses only some of its paths gets only their part of the total.",
  ];
  return {
    kind: spm,
    total: totalOf(limiting, { [unit.metric]: total }),
    note: notes.filter(Boolean).join(" ") || undefined,
    targets: async () => targets,
  };
}

async function readPaths(limiting: Limiting): Promise<Paths[]> {
  const { array, volumes } = limiting;
  const groups = [...new Map(volumes.flatMap(({ ports }) => ports).map((port) => [hostGroupId(port), port])).values()];
  const [members, present] = await Promise.all([initiatorsInGroups(array, groups), listSpm(array)]);
  const byGroup = new Map(groups.map((group, index) => [hostGroupId(group), members[index] ?? []]));
  const readings = volumes.flatMap((volume) =>
    [...new Set(volume.ports.flatMap((port) => byGroup.get(hostGroupId(port)) ?? []))].map((initiator) =>
      spmReading(volume, initiator, present),
    ),
  );
  const limited = await readLimited(limiting, spm, readings);
  return volumes.map((volume) => ({
    volume,
    entries: limited.filter(({ reading }) => reading.subject.ref.ldevId === volume.ldevId),
  }));
}

/** NaN if the limit is in the other unit, and the size of the volume's operations is unknown. */
function amountIn({ metric }: LimitUnit, { value }: Held, load: Demand | undefined): number {
  const limits = upperLimitsIn({ limit: value });
  const other = metric === "iops" ? "mbPerSecond" : "iops";
  if (limits[metric] !== undefined) return limits[metric];
  if (!load?.iops || !load.mbPerSecond) return Number.NaN;
  return Math.max(1, Math.floor((Number(limits[other]) * load[metric]) / load[other]));
}

/** An entry takes IOPS or a small rate, never both. Any other rate becomes IOPS, at the present size of operations. */
function chooseUnit(
  { figures: { iops, mbPerSecond: rate } }: Limiting,
  paths: readonly Paths[],
  demands: Demands,
): { unit: LimitUnit; total: number; note?: string } {
  const count = sum(paths.map(({ entries }) => entries.length));
  const within = (unit: LimitUnit, total: number): { unit: LimitUnit; total: number } => {
    const most = count * MAX_SPM[unit.metric];
    if (total <= most) return { unit, total };
    const instead = unit === RATE ? ", or give `iops=` instead" : "";
    throw new Refusal(
      `This array has only SPM, which gives each of the ${formatCount(count, "path")} to the volumes at most ${formatNumber(MAX_SPM[unit.metric])} ${unit.unit}. Give \`${unit.field}=${most}\` or less${instead}.`,
      unit.field,
    );
  };
  if (rate === undefined) return within(IOPS, iops ?? 0);
  const loadIn = (metric: keyof Demand): number => sum(paths.map(({ volume }) => demands.of(volume.ldevId)[metric]));
  const asIops = Math.floor((rate * loadIn("iops")) / loadIn("mbPerSecond"));
  if (!(Number.isFinite(asIops) && asIops > 0)) {
    if (iops === undefined) return within(RATE, rate);
    throw new Refusal(
      "This array has only SPM, which takes IOPS or a rate, but not both. Leave out `rate=` or `iops=`.",
      "rate",
    );
  }
  const fitsAsRate = paths.every(
    ({ volume, entries }) =>
      (rate * demands.of(volume.ldevId).mbPerSecond) / loadIn("mbPerSecond") <= entries.length * MAX_SPM.mbPerSecond,
  );
  if (iops === undefined && fitsAsRate && rate >= count) return within(RATE, rate);
  const note = `SPM can't hold ${formatNumber(rate)} MB/s here, so I limit only IOPS. At the present block size, that rate is ${formatNumber(asIops)} IOPS.`;
  return { ...within(IOPS, Math.min(iops ?? asIops, asIops)), note };
}
