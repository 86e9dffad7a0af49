import type { StorageArray } from "../../array/storage-array.js";
import { type Freeze, isOn } from "../../workflow/policy/freeze.js";
import { waitsFor } from "../../workflow/policy/permissions.js";
import { type Person, requireViewer } from "../../workflow/policy/roles.js";
import { freezesInForce } from "../policy/freeze.js";
import type { Services } from "../services.js";
import { listRequests, type RequestList, type RequestQuery } from "./requests.js";

export type ListName =
  | ("attention" | "paused" | "unreviewed")
  | ("waitingForMe" | "mine" | "pending" | "scheduled" | "toRun")
  | ("temporary" | "recurring");

export interface NamedList extends RequestList {
  name: ListName;
}

export interface Overview {
  freezes: Freeze[];
  lists: NamedList[];
}

function queryFor(name: ListName, person: Person): Pick<RequestQuery, "filter" | "where"> {
  if (name === "waitingForMe") return { filter: "pending", where: (request) => waitsFor(person, request) };
  if (name === "toRun") return { filter: "scheduled", where: ({ recurring }) => !recurring };
  if (name === "recurring") return { filter: name, where: ({ state }) => state !== "pending" };
  return { filter: name };
}

/** The freezes, and the first few requests of each of these lists. */
export async function readOverview(
  services: Services,
  person: Person,
  names: readonly ListName[],
  { array, count }: { array?: StorageArray; count: number },
): Promise<Overview> {
  requireViewer(person);
  const [freezes, ...lists] = await Promise.all([
    freezesInForce(services.store),
    ...names.map(async (name) => ({
      name,
      ...(await listRequests(services, person, { ...queryFor(name, person), array, count })),
    })),
  ]);
  return { freezes: freezes.filter((freeze) => !array || !freeze.array || isOn(freeze, array.key)), lists };
}
