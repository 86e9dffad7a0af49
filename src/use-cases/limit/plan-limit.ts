import { findWorkloads } from "../../changes/arguments/find-workload.js";
import type { Selector } from "../../changes/arguments/volume-fields.js";
import { volumeQos } from "../../changes/kinds/qos/index.js";
import { qosGroup } from "../../changes/kinds/qos-group/index.js";
import { spm } from "../../changes/kinds/spm/index.js";
import { blameField, Refusal, unlessRefusal } from "../../common/errors.js";
import { INDEX } from "../../store/indexes.js";
import { groupWritesOn } from "../../store/qos-groups.js";
import type { Request } from "../../workflow/request/request.js";
import type { Change } from "../requests/requested-change.js";
import { shareByQos } from "./by-qos.js";
import { shareBySpm } from "./by-spm.js";
import { limitInGroup } from "./in-group.js";
import { triesGroups } from "./least-total.js";
import { isSameLimit, type Limiting, unitsOf, type Way } from "./limiting.js";
import { volumesToLimit } from "./volumes-to-limit.js";

export interface AskedLimit extends Omit<Limiting, "workloads" | "volumes"> {
  selectors: readonly Selector[];
  isDryRun?: boolean;
}

type Chosen = Way & Pick<Change, "fallback">;

/** Chooses how to hold these volumes to one total, and gives the goals of an ordinary change of that kind. */
export async function planLimit({ selectors, isDryRun, ...asked }: AskedLimit): Promise<Chosen> {
  const { services, array } = asked;
  const context = { array, maxObjects: services.config.limits.objectsPerRequest };
  const workloads = await blameField("volumes", () => findWorkloads(context, selectors));
  const { volumes, note } = volumesToLimit(workloads);
  const limiting = { ...asked, workloads, volumes };
  requireWholeEdit(limiting);
  const withNote = <W extends Way>(way: W): W => ({
    ...way,
    note: [note, way.note].filter(Boolean).join(" ") || undefined,
  });
  const { fallback, ...way } = await chooseWay(limiting, isDryRun);
  return { ...withNote(way), fallback: fallback && withNote(fallback) };
}

async function chooseWay(limiting: Limiting, isDryRun: boolean | undefined): Promise<Chosen> {
  const { services, array, key, volumes, edits } = limiting;
  const { store } = services;
  if (edits ? edits.plan.kind === spm.name : !(await array.has("qos"))) return shareBySpm(limiting);
  const [unsettled, writes] = await Promise.all([readUnsettled(limiting), store.read(groupWritesOn(key))]);
  // A new figure can take the place of an earlier one only on the same objects.
  const earlier = edits ?? unsettled.find((each) => each.temporary?.revert && isSameLimit(limiting, each));
  const triesGroup = earlier
    ? earlier.plan.kind === qosGroup.name
    : volumes.length > 1 && (await triesGroups(store, array, key));
  const group = triesGroup ? await limitInGroup(limiting, { unsettled, isDryRun }) : undefined;
  if (!group && edits && edits.plan.kind !== volumeQos.name) {
    throw new Refusal(
      `The QoS group of ${edits.id} can't hold exactly these volumes, because other requests or groups have a part in them. Make a new \`limit\` instead.`,
      "volumes",
    );
  }
  if (!group) return shareByQos(limiting);
  return writes?.work || earlier ? group : { ...group, fallback: await unlessRefusal(shareByQos(limiting)) };
}

async function readUnsettled({ services: { store }, array }: Limiting): Promise<Request[]> {
  const { open, temporary, attention, unreviewed } = INDEX;
  const ids = await store.requests.idsInAny([open, temporary, attention, unreviewed]);
  const requests = await Promise.all(ids.map((id) => store.requests.get(id)));
  return requests.filter((request) => store.arrays.isKeyOf(request.array, array));
}

/** What an edit left out would stay on. */
function requireWholeEdit({ edits, volumes, figures }: Limiting): void {
  const total = edits?.plan.total;
  if (!edits || !total) return;
  const ids = new Set(volumes.map(({ ldevId }) => ldevId));
  const dropped = edits.plan.kind !== spm.name && unitsOf(total).find(({ metric }) => figures[metric] === undefined);
  if (!dropped && (total.volumes ?? []).every((id) => ids.has(id))) return;
  throw new Refusal(
    `An edit can't take ${dropped ? `\`${dropped.field}=\`` : "volumes"} out of a limit that is in force. Request a new \`limit\`, and \`undo ${edits.id}\`.`,
    dropped ? dropped.field : "volumes",
  );
}
