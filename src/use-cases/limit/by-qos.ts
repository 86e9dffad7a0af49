import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { qosReading, volumeQos } from "../../changes/kinds/qos/index.js";
import { type Claim, leastTotal, shareOut, sum } from "../../changes/shares.js";
import { formatCount, formatList, formatNumber } from "../../common/text.js";
import { permanentSettings } from "../../workflow/account/account.js";
import type { Limiting, Way } from "./limiting.js";
import { ceilingOf, heldAlready, readLimited, tooLow, totalOf, unitsOf } from "./limiting.js";
import { readDemands, unmeasuredNote } from "./volume-loads.js";

/** Gives each volume its share of the total as its own upper limit. */
export async function shareByQos(limiting: Limiting): Promise<Way> {
  const { volumes, figures } = limiting;
  const [limited, demands] = await Promise.all([
    readLimited(limiting, volumeQos, volumes.map(qosReading)),
    volumes.length > 1 ? readDemands(limiting) : undefined,
  ]);
  const units = unitsOf(figures).map((unit) => {
    const { upper, lower, metric, total } = unit;
    const { min } = ATTRIBUTES[upper];
    const claims = limited.map(({ reading, account, held }): Claim => {
      const floors = [account.settings, permanentSettings(account)].map((settings) => Number(settings[lower] ?? 0));
      return {
        load: demands?.of(Number(reading.subject.ref.ldevId))[metric] ?? 0,
        min: Math.max(min, ...floors.map((floor) => floor + 1)),
        max: ceilingOf(limiting, reading, held(upper), total),
      };
    });
    const least = leastTotal(claims);
    if (total < least) {
      const who = volumes.length > 1 ? `each of the ${formatCount(volumes.length, "volume")}` : "a volume";
      const floor = least > min * volumes.length ? ", and more than its lower limit" : "";
      throw tooLow(unit, least, `${who} must get at least ${formatNumber(min)} ${unit.unit}${floor}`);
    }
    return { ...unit, shares: shareOut(total, claims) };
  });
  const [first] = units;
  if (first && units.every(({ shares, total }) => sum(shares) < total)) {
    const held = limited.flatMap((each) => each.held(first.upper));
    throw heldAlready(first, sum(first.shares), held);
  }
  const targets = limited.map(({ reading }, index) => ({
    ...reading,
    goal: Object.fromEntries(units.map(({ upper, shares }) => [upper, shares[index] ?? null])),
  }));
  const keeping = limited
    .filter(({ held }, index) =>
      units.some(({ upper, shares }) => held(upper).some(({ value }) => value === shares[index])),
    )
    .map(({ reading }) => reading.subject.name);
  const notes = [
    keeping.length > 0 && `A tighter limit stays on ${formatList(keeping, "and", 2)}, and counts toward the total.`,
    demands && unmeasuredNote(limiting, demands),
  ];
  const note = notes.filter(Boolean).join(" ") || undefined;
  return { kind: volumeQos, total: totalOf(limiting, figures), note, targets: async () => targets };
}
