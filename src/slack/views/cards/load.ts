import type { AffectedObject } from "../../../changes/affected-objects.js";
import { cutsOf } from "../../../changes/cuts.js";
import { affectedObjectsOf, MAX_MEASURED, type ObjectLoad, totalLoad } from "../../../changes/loads.js";
import { formatNumber } from "../../../common/text.js";
import { isUnusual, servedOf } from "../../../diagnosis/ranking.js";
import type { Request } from "../../../workflow/request/request.js";
import { CONDITION_DISPLAY, describeTypical } from "../diagnosis/volume-load.js";
import { type Markup, md, when } from "../markup.js";

function describeLoad(load: ObjectLoad): Markup {
  // A history gives no response time for an idle volume.
  const response = load.responseMs > 0 && `, response ${load.responseMs.toFixed(2)} ms`;
  const heldBy = load.heldBy && `, ${CONDITION_DISPLAY[load.heldBy].words}`;
  const usual =
    load.usual && isUnusual({ now: servedOf(load), usual: load.usual }) && ` (usually ${describeTypical(load.usual)})`;
  return md`*${formatNumber(Math.round(load.servedIops))} IOPS*, ${formatNumber(load.servedMbPerSecond)} MB/s${response}${heldBy}${usual}`;
}

/** A group that is about to be created has no load of its own. */
function exists({ target, hasQos }: AffectedObject): boolean {
  return "volume" in target || hasQos?.before !== false;
}

/** The load when the request was made: a line for each of a few objects, or one for their total. */
export function loadLines({ loads = {}, plan, createdAt, replannedAt: plannedAt = createdAt }: Request): Markup[] {
  const affected = affectedObjectsOf(plan);
  const known = affected.flatMap(({ key, name }) => {
    const load = loads[key];
    return load ? [{ key, name, load }] : [];
  });
  const total = totalLoad(known.map(({ load }) => load));
  // A cut has a warning of its own for this.
  if (!total) return affected.length > 0 && cutsOf(plan).length === 0 ? [md`❔ The load is unknown.`] : [];
  const all = affected.filter(exists).length;
  const coverage = known.length < all && ` (${formatNumber(known.length)} of ${formatNumber(all)} sampled)`;
  const note = md`_Measured ${when(Math.min(plannedAt, total.at ?? plannedAt))}${coverage}._`;
  if (plan.hosts?.length === 1 && coverage && affected.filter(exists).every(({ target }) => "volume" in target)) {
    const estimate = formatNumber(Math.round((total.servedIops * all) / known.length));
    return [
      md`📈 Those that are measured are doing ${describeLoad(total)}. That suggests about *${estimate} IOPS* in all. ${note}`,
    ];
  }
  if (plan.hosts || known.length > MAX_MEASURED)
    return [md`📈 ${coverage ? "Those that are measured are" : "In all, now"} doing ${describeLoad(total)}. ${note}`];
  const needsNoName = affected.length === 1 && affected[0]?.key === plan.items[0]?.subject.key;
  return [
    ...known.map(({ name, load }) => md`📈 ${needsNoName ? "Now" : `${name} is now`} doing ${describeLoad(load)}`),
    note,
  ];
}
