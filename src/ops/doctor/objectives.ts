import { hasQos } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { code, formatList } from "../../common/text.js";
import { HOUR } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { protects } from "../../config/protected.js";
import type { ArrayConfig, Config } from "../../config/schema.js";
import type { ConfigWarning } from "../../config/warnings.js";
import { appliesTo } from "../../config/watch.js";
import { SOURCE_NAMES } from "../../diagnosis/history-builder.js";
import { createSource } from "../../diagnosis/sources/index.js";
import { readObjectives, withVolumeIds } from "../../use-cases/volumes/configured-volumes.js";
import type { CheckContext } from "../live-config-checks/context.js";

interface WatchedVolume {
  id: number;
  label: string;
  hasQos: boolean;
}

/** Finds the objectives that can never be missed, because they match no volume or their volumes are not measured. */
export async function checkObjectives({ config, fleet }: CheckContext): Promise<ConfigWarning[]> {
  const { objectives } = config.watch;
  const warnings: ConfigWarning[] = [];
  const warn = (key: string, text: string): unknown => warnings.push({ key, text, isAdvice: true });
  const watched = new Map<string, WatchedVolume[]>();
  for (const arrayConfig of config.arrays.filter(({ name }) => objectives.some((each) => appliesTo(each, name)))) {
    const array = fleet.pick(arrayConfig.name);
    const volumes = await watchedOn(array, config);
    watched.set(array.name, volumes);
    const problem = volumes.length > 0 && (await measuringProblem(array, arrayConfig, config, volumes));
    if (problem) warn("watch.objectives", problem);
  }
  for (const [index, objective] of objectives.entries()) {
    const key = `watch.objectives[${index}]`;
    const names = [...watched.keys()].filter((name) => appliesTo(objective, name));
    if (names.length === 0) {
      warn(`${key}.array`, `No array is named ${code(objective.array ?? "")}. Use a name from \`arrays\`.`);
      continue;
    }
    for (const entry of objective.volumes) {
      const matches = await Promise.all(
        names.map((name) => matchesAny(fleet.pick(name), entry, watched.get(name) ?? [])),
      );
      if (matches.includes(true)) continue;
      const text = `${code(entry)} matches no volume on ${formatList(names.map(code), "or")}, so it watches nothing. Give a label, a pattern, an id, a range of ids or \`host:NAME\`.`;
      warn(`${key}.volumes`, text);
    }
  }
  return warnings;
}

async function matchesAny(array: StorageArray, entry: string, volumes: readonly WatchedVolume[]): Promise<boolean> {
  const { entries } = await withVolumeIds(array, [entry]);
  return entries.some((each) => volumes.some(protects(each)));
}

async function watchedOn(array: StorageArray, { watch }: Config): Promise<WatchedVolume[]> {
  const { objectiveOf } = await readObjectives(array, watch.objectives);
  const volumes: WatchedVolume[] = [];
  for await (const page of array.inventory.scan("background")) {
    const all = page.map((volume) => ({ id: volume.ldevId, label: volume.label, hasQos: hasQos(volume) }));
    volumes.push(...all.filter((volume) => objectiveOf(volume) !== undefined));
  }
  return volumes;
}

async function measuringProblem(
  array: StorageArray,
  arrayConfig: ArrayConfig,
  { limits }: Config,
  volumes: readonly WatchedVolume[],
): Promise<string | undefined> {
  const problem = (unmeasured: readonly WatchedVolume[], cause: string): string | undefined => {
    const names = formatList(unmeasured.map(({ id, label }) => code(label || formatVolumeId(id))));
    return unmeasured.length > 0
      ? `The objective of ${names} on ${code(array.name)} cannot be measured, because ${cause}`
      : undefined;
  };
  const source = createSource(arrayConfig, array, limits);
  if (source) {
    const query = { volumes: new Set(volumes.map(({ id }) => id)), since: Date.now() - HOUR, until: Date.now() };
    const history = await source.read(query).finally(() => source.close());
    const missing = volumes.filter(({ id }) => !history.volumes.has(id));
    return problem(missing, `${SOURCE_NAMES[source.name]} has no such load in the last hour. Check what it collects.`);
  }
  const key = `${arrayConfig.key}.history`;
  const addSource = `an \`analyzer\` or \`prometheus\` source in ${code(key)}`;
  if (!(await array.has("qos"))) return problem(volumes, `this array reports no load. Set ${addSource}.`);
  if (arrayConfig.history.every === "off")
    return problem(volumes, `${code(`${key}.every`)} is \`off\`. Set an interval, or ${addSource}.`);
  const withoutQos = volumes.filter((volume) => !volume.hasQos);
  return problem(withoutQos, `the array measures only volumes that have QoS. Set a high upper limit, or ${addSource}.`);
}
