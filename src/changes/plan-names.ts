import { code, formatCount, formatList, formatNumber } from "../common/text.js";
import { formatVolumeId } from "../common/volume-id.js";
import { type Plan, type VolumeIdentity, volumeIdOf, volumeKey } from "./plan.js";
import { volumeName } from "./volume-subjects.js";

const MAX_HOSTS_NAMED: number = 5;
const MAX_VOLUMES_NAMED: number = 3;

type Named = Pick<Plan, "items" | "hosts">;

/** Each volume once, even if several items touch it. */
export function volumesOf({ items }: Named): VolumeIdentity[] {
  return [...new Map(items.flatMap(({ subject }) => subject.volumes.map((each) => [each.id, each]))).values()];
}

function partsOf(plan: Named, ids: readonly number[]): { parts: string[]; namesWholeHost: boolean } {
  const rest = new Set(ids);
  const [whole, partial]: [string[], string[]] = [[], []];
  for (const { name, volumes, size } of plan.hosts ?? []) {
    const own = volumes.filter((id) => rest.has(id));
    if (own.length < Math.min(2, size)) continue;
    for (const id of own) rest.delete(id);
    if (own.length >= size) whole.push(code(name));
    else partial.push(`${formatNumber(own.length)} of the ${formatCount(size, "volume")} of host ${code(name)}`);
  }
  const labels = new Map(volumesOf(plan).map(({ id, label }) => [id, label]));
  const others =
    rest.size > MAX_VOLUMES_NAMED
      ? [formatCount(rest.size, whole.length + partial.length > 0 ? "other volume" : "volume")]
      : [...rest].map((id) => code(labels.get(id) || formatVolumeId(id)));
  const isOnlyHosts = whole.length > 1 && partial.length + others.length === 0;
  const hosts = isOnlyHosts
    ? [`hosts ${formatList(whole, "and", MAX_HOSTS_NAMED)}`]
    : whole.map((name) => `host ${name}`);
  return { parts: [...hosts, ...partial, ...others], namesWholeHost: whole.length > 0 };
}

/** Some of a plan's volumes, by their hosts where it can: "host `etl01`", or "3 of the 16 volumes of host `etl01`". */
export function nameVolumes(plan: Named, ids: readonly number[]): string {
  return formatList(partsOf(plan, ids).parts, "and", MAX_HOSTS_NAMED);
}

/** All that a plan touches, such as "host `etl01`, 16 volumes". */
export function describeScope(plan: Named): string {
  const volumes = volumesOf(plan);
  const { parts, namesWholeHost } = partsOf(
    plan,
    volumes.map(({ id }) => id),
  );
  const [first] = volumes;
  if (first && volumes.length === 1 && !namesWholeHost) return volumeName(first.id, first.label);
  const names = formatList(parts, "and", MAX_HOSTS_NAMED);
  if (parts.length > 1) return `${names}, ${formatCount(volumes.length, "volume")} in all`;
  return namesWholeHost ? `${names}, ${formatCount(volumes.length, "volume")}` : names;
}

/** A plan's volumes and groups. Where the plan names hosts, so does this. */
export function nameObjects(plan: Named, objects: readonly { key: string; name: string }[]): string {
  if (!plan.hosts)
    return formatList(
      objects.map(({ name }) => name),
      "and",
      MAX_VOLUMES_NAMED,
    );
  const subjects = new Map(plan.items.map(({ subject }) => [subject.key, subject]));
  const ids = objects.flatMap(({ key }) =>
    key === volumeKey(volumeIdOf(key)) ? [volumeIdOf(key)] : (subjects.get(key)?.volumes.map(({ id }) => id) ?? []),
  );
  return nameVolumes(plan, ids);
}
