import type { Kind, Target } from "../../changes/kind.js";
import type { Behind, Subject } from "../../changes/plan.js";
import type { Settings } from "../../changes/settings.js";
import { formatList } from "../../common/text.js";
import { INDEX } from "../../store/indexes.js";
import type { Store } from "../../store/store.js";
import { readOverrides } from "../../store/temporary-overrides.js";
import { forecast, itemOn } from "../../workflow/account/forecast.js";
import { type Overrides, requestsInOverrides } from "../../workflow/account/overrides.js";
import type { Request } from "../../workflow/request/request.js";

export interface Timing {
  /** The time given with `at=`. */
  at?: number;
  /** The request that is being planned again. */
  replaces?: string;
}

interface TargetsAtStart {
  targets: Target[];
  /** The temporary changes on each target. */
  overrides: Overrides[];
  behind: Behind[];
}

/** The targets as they will be when the change starts. With no time ahead, that is as they are now. */
export async function targetsAtStart(
  store: Store,
  array: string,
  kind: Kind,
  targets: Target[],
  { at = 0, replaces }: Timing,
): Promise<TargetsAtStart> {
  const now = store.clock();
  const overrides = (await readOverrides(store, array, { kind: kind.name, items: targets })).map((each) => each ?? {});
  if (at <= now) return { targets, overrides, behind: [] };
  const read = (ids: readonly string[]): Promise<Request[]> =>
    Promise.all([...new Set(ids)].map((id) => store.requests.get(id)));
  const openIds = await store.requests.idsInAny(targets.map(({ subject }) => INDEX.openOn(array, subject.key)));
  // Two requests must never wait for each other.
  const open = (await read(openIds)).filter(
    ({ id, plan }) => plan.kind === kind.name && id !== replaces && !plan.behind?.some((each) => each.id === replaces),
  );
  const applied = await read(overrides.flatMap(requestsInOverrides));
  const result: TargetsAtStart = { targets: [], overrides: [], behind: [] };
  for (const [index, target] of targets.entries()) {
    const { subject, settings, unreadable } = target;
    const current = overrides[index] ?? {};
    const temporary = applied.filter(({ id }) => requestsInOverrides(current).includes(id));
    const outlook = { key: subject.key, settings, overrides: current, open, temporary };
    const then = unreadable ? { ...outlook, behind: [] } : forecast(kind, outlook, at, now);
    const earlier = [...open, ...temporary].filter(({ id }) => then.behind.some((each) => each.id === id));
    result.targets.push({
      ...target,
      subject: subjectAfter(kind, subject, then.settings, earlier),
      settings: then.settings,
    });
    result.overrides.push(then.overrides);
    const isNew = (found: Behind): boolean =>
      !result.behind.some(({ id, until }) => id === found.id && until === found.until);
    result.behind.push(...then.behind.filter(isNew));
  }
  return result;
}

/** A volume that will have joined the group by then counts toward the risk. */
function subjectAfter(kind: Kind, subject: Subject, settings: Settings, earlier: readonly Request[]): Subject {
  const subjects = earlier.flatMap((request) => itemOn(request, subject.key)?.subject ?? []);
  const members = new Set(Object.keys(settings).map((setting) => kind.memberOf?.(setting)));
  const volumes = new Map(subject.volumes.map((volume) => [volume.id, volume]));
  for (const volume of subjects.flatMap((each) => each.volumes))
    if (members.has(volume.id) && !volumes.has(volume.id)) volumes.set(volume.id, volume);
  const names = subject.names && Object.assign({}, ...subjects.map((each) => each.names), subject.names);
  return { ...subject, names, volumes: [...volumes.values()] };
}

export function behindNote(behind: readonly Behind[]): string | undefined {
  if (behind.length === 0) return undefined;
  const earlier = formatList(behind.map(({ id, until }) => (until === "ended" ? `the end of ${id}` : id)));
  return `This is scheduled behind ${earlier}. It is planned from the values that the array will have by then, and becomes stale if those turn out differently.`;
}
