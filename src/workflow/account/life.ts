import type { Item } from "../../changes/plan.js";
import type { Settings } from "../../changes/settings.js";
import { differences } from "../../changes/settings.js";
import { formatList } from "../../common/text.js";
import { endingInRevertNote } from "../request/codec.js";
import type { Life } from "../request/life.js";
import { changeEndedBy, type Request, requestNumber } from "../request/request.js";
import { type Account, baseValues, holderOf } from "./account.js";
import { settingsRepeatedBy, stacksInForce, valuesChosenBy } from "./overrides.js";

/** What has become of one value. */
interface ValueStatus {
  type: "in_force" | "covered" | "overwritten" | "replaced";
  by?: string;
}

const FINAL: readonly Life["type"][] = ["replaced", "ended", "undone", "kept"];

/** Whether what happens on the array can still change its life. */
export function canLifeChange(request: Request): boolean {
  const life = request.life ?? endingInRevertNote(request);
  return request.state === "applied" && !changeEndedBy(request) && !(life && FINAL.includes(life.type));
}

/** Its items as they were applied. A new object may have got another key than its plan had. */
export function appliedItems({ plan, run }: Pick<Request, "plan" | "run">): Item[] {
  return plan.items.map((item) => {
    const left = run?.left?.[item.subject.key];
    return left ? { ...item, subject: left.subject, after: left.settings } : item;
  });
}

/** `accounts` has one account for each of `appliedItems`, by key. `last` is its last extension, which has its values now. */
export function lifeOf(
  request: Request,
  accounts: ReadonlyMap<string, Account>,
  last: Request = request,
): Life | undefined {
  if (!canLifeChange(last)) return last.life ?? endingInRevertNote(last);
  const statuses = appliedItems(request).flatMap((item) => {
    const account = accounts.get(item.subject.key);
    if (!account) return [];
    return last.temporary
      ? temporaryStatuses(request, last.id, item, account)
      : permanentStatuses(request, item, account);
  });
  if (statuses.length === 0) return lifeWithoutValues(request);
  const has = (type: ValueStatus["type"]): boolean => statuses.some((status) => status.type === type);
  const by = (types: readonly ValueStatus["type"][]): string[] =>
    [...new Set(statuses.flatMap((status) => (types.includes(status.type) && status.by) || []))].sort(
      (a, b) => requestNumber(a) - requestNumber(b),
    );
  if (statuses.every(({ type }) => type === "in_force")) return { type: "in_force", by: [] };
  if (has("in_force")) return { type: "partly_in_force", by: by(["covered", "replaced"]) };
  if (has("covered")) return { type: "covered", by: by(["covered"]) };
  return has("overwritten") ? { type: "overwritten", by: [] } : { type: "replaced", by: by(["replaced"]) };
}

/** A change that only moves a volume to another tier stays in force. A restore may have handed all its values back. */
function lifeWithoutValues({ origin, temporary }: Request): Life | undefined {
  if (temporary || origin?.type === "restore") return undefined;
  return { type: origin?.type === "keep" ? "replaced" : "in_force", by: [] };
}

/** The settings that an item changed, and those for which it chose a value that is not in `values`. */
function settingsToJudge({ goal: whole, tier, before, after }: Item, values: Settings): string[] {
  // A tier's values that the volume had already are not on the card.
  const goal = tier?.asked?.typed ?? whole;
  const lost = Object.keys(goal).filter((name) => goal[name] !== null && goal[name] !== values[name]);
  return [...differences(before, after), ...lost];
}

function temporaryStatuses({ type, origin }: Request, id: string, item: Item, account: Account): ValueStatus[] {
  const { overrides, settings } = account;
  const [chosen, active] = [valuesChosenBy(overrides, id), stacksInForce(overrides, settings)];
  // A change that wrote nothing shows only in its goal what it once had.
  const hasLostAny = origin?.type === "extend" || Object.keys(chosen).length === 0;
  const repeated = type === "period" ? Object.keys(item.goal) : settingsRepeatedBy(item);
  const had = repeated.filter(
    (name) => (hasLostAny && type !== "period") || item.goal[name] !== (settings[name] ?? null),
  );
  return [...new Set([...Object.keys(chosen), ...had, ...settingsToJudge(item, settings)])].flatMap(
    (name): ValueStatus[] => {
      const by = holderOf(account, name).request;
      if (!(name in chosen)) return [{ type: "replaced", by }];
      if (!active[name]) return [{ type: "overwritten" }];
      // A standing measuring limit takes the place of a temporary one, and nothing is lost.
      const isMeasured = chosen[name] === account.kind.measuringLimit?.[name] && chosen[name] === settings[name];
      if (by === id || (isMeasured && !holderOf(account, name).isTemporary)) return [{ type: "in_force" }];
      // An alert time that only went off with its limit was not asked for, so it does not count as covered.
      return name in item.goal || !account.kind.needs?.(name) ? [{ type: "covered", by }] : [];
    },
  );
}

function permanentStatuses({ id, origin }: Request, item: Item, account: Account): ValueStatus[] {
  const { setBy } = account.permanent;
  const repeated = settingsRepeatedBy(item);
  const own = Object.keys(setBy).filter((name) => setBy[name]?.request === id || repeated.includes(name));
  const values = baseValues(account);
  return [...new Set([...own, ...settingsToJudge(item, values)])].flatMap((name): ValueStatus[] => {
    const [last, holder] = [setBy[name], holderOf(account, name)];
    if (last?.request !== id) {
      if (origin?.type === "restore" && requestNumber(last?.request ?? id) <= requestNumber(id)) return [];
      return [
        last?.value === (values[name] ?? null) ? { type: "replaced", by: last.request } : { type: "overwritten" },
      ];
    }
    if (holder.request === id) return [{ type: "in_force" }];
    const waits = holder.isTemporary && last.value === (values[name] ?? null);
    return [waits ? { type: "covered", by: holder.request } : { type: "overwritten" }];
  });
}

/** For the audit trail. */
export function describeLife(id: string, { type, by }: Life): string {
  const others = formatList(by, "and", 5) || "a later change";
  const sentences: Record<Life["type"], string> = {
    in_force: "is in force",
    partly_in_force: "is only partly in force",
    covered: `is covered by ${others}`,
    overwritten: "was overwritten outside this bot",
    replaced: `was replaced by ${others}`,
    ended: "has ended",
    undone: `was undone by ${others}`,
    kept: by.length > 0 ? `was made permanent by ${others}` : "was left on for good",
  };
  return `${id} ${sentences[type]}.`;
}
