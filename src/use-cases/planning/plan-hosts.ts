import type { StorageArray } from "../../array/storage-array.js";
import { kindNamed } from "../../changes/kinds/index.js";
import { EACH_INITIATOR } from "../../changes/kinds/spm/index.js";
import type { Plan, PlanHost } from "../../changes/plan.js";
import { volumesOf } from "../../changes/plan-names.js";
import { SECOND, within } from "../../common/time.js";
import type { Topology } from "../../diagnosis/topology.js";
import { volumesByHost } from "../../diagnosis/workload.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";

const READ_WITHIN_MS: number = 2 * SECOND;
/** Volumes that were named one by one are listed, unless they make up a host of at least this many. */
const LARGE_HOST: number = 5;

/** The topology for a card, which is still of use without it. */
export function topologyIfQuick({ history }: Services, array: StorageArray): Promise<Topology | undefined> {
  return within(
    READ_WITHIN_MS,
    history.topology(array).catch(() => undefined),
  );
}

/** Marks a plan that is about hosts or about one total, so that messages sum it up. `replaces` is being planned again. */
export async function withHosts(
  services: Services,
  array: StorageArray,
  { texts, intent, origin }: Pick<Change, "texts" | "intent" | "origin">,
  plan: Plan,
  replaces: string | undefined,
): Promise<Plan> {
  const ids = volumesOf(plan).map(({ id }) => id);
  // A spreadsheet gives each volume values of its own, and the approver must see them.
  if (ids.length === 0 || intent === "import" || !kindNamed(plan.kind).affectedObjects) return plan;
  const earlierId = origin && origin.type !== "restore" ? origin.of : !texts && replaces;
  const followed = earlierId ? await services.store.requests.find(earlierId) : undefined;
  const earlier = followed?.plan;
  // A few volumes of each of many hosts would make a long list of names, and the plan's note counts the hosts.
  if ((intent ?? followed?.intent) === "measure") return ids.length < LARGE_HOST ? plan : { ...plan, hosts: [] };
  const goesOn = origin?.type === "extend" || origin?.type === "keep";
  const total = plan.total ?? (goesOn ? earlier?.total : undefined);
  const typed = (texts?.volumes ?? "").toLowerCase();
  const isOneObject = ids.length === 1 && plan.items.every(({ subject }) => subject.key.startsWith("volume:"));
  const isSummedUp = earlier?.hosts !== undefined || /(^|[\s,])host:/.test(typed) || (total && !isOneObject);
  if (!isSummedUp && ids.length < LARGE_HOST) return plan;

  const topology = await topologyIfQuick(services, array);
  const wasNamed = ({ name }: PlanHost): boolean =>
    typed.includes(`host:${name.toLowerCase()}`) || (earlier?.hosts ?? []).some((each) => each.name === name);
  const hosts = topology ? hostsOf(topology, ids).filter((host) => host.size > 1 || wasNamed(host)) : earlier?.hosts;
  const areWholeHosts =
    hosts?.every(({ volumes, size }) => volumes.length === size) &&
    hosts.some(({ size }) => size >= LARGE_HOST) &&
    hosts.reduce((sum, { size }) => sum + size, 0) === ids.length;
  if (!isSummedUp && !areWholeHosts) return plan;
  // A total is divided among the initiators, so they can't reach a multiple of it.
  const warnings = plan.warnings.filter((warning) => !(total && warning === EACH_INITIATOR));
  return { ...plan, warnings, ...(total && { total }), hosts: hosts ?? [] };
}

function hostsOf(topology: Topology, ids: readonly number[]): PlanHost[] {
  const touched = new Set(ids);
  return [...new Set(ids.flatMap((id) => topology.get(id)?.host ?? []))].map((name) => {
    const all = volumesByHost(topology).get(name) ?? [];
    return { name, volumes: all.filter((id) => touched.has(id)), size: all.length };
  });
}
