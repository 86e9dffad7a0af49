import type { StorageArray } from "../../array/storage-array.js";
import { type Freeze, isOn } from "../../workflow/policy/freeze.js";
import { waitsFor } from "../../workflow/policy/permissions.js";
import { type Person, requireViewer } from "../../workflow/policy/roles.js";
import { isOff } from "../../workflow/request/life.js";
import type { Request } from "../../workflow/request/request.js";
import { freezesInForce } from "../policy/freeze.js";
import { type WithLifeNow, withLivesNow } from "../requests/lives.js";
import type { Services } from "../services.js";
import { listAsStored, listRequests, type RequestList, type RequestQuery, SEARCH_DEPTH } from "./requests.js";

export type ListName =
  | ("attention" | "paused" | "unreviewed")
  | ("waitingForMe" | "mine" | "pending" | "scheduled" | "toRun" | "running")
  | ("inForce" | "notInForce" | "recurring");

export interface NamedList extends RequestList {
  name: ListName;
}

export interface Overview {
  freezes: Freeze[];
  lists: NamedList[];
}

/** Each costs a read of its array, so older ones are taken as last known. */
const TEMPORARY_CHECKED: number = 20;

/** The temporary changes that have not been reverted. Which of them are in force takes a look at the array. */
async function readTemporary(services: Services, person: Person, array?: StorageArray): Promise<WithLifeNow[]> {
  const { requests } = await listAsStored(services, person, { filter: "temporary", array, count: SEARCH_DEPTH });
  return [
    ...(await withLivesNow(services, requests.slice(0, TEMPORARY_CHECKED))),
    ...requests.slice(TEMPORARY_CHECKED).map((request) => ({ ...request, lifeIsLastKnown: true })),
  ];
}

function queryFor(
  name: Exclude<ListName, "inForce" | "notInForce">,
  person: Person,
): Pick<RequestQuery, "filter" | "where"> {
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
  {
    array,
    count,
    belongs,
  }: { array?: StorageArray; count: number; belongs?(request: Request, name: ListName): boolean },
): Promise<Overview> {
  requireViewer(person);
  const temporary = readTemporary(services, person, array);
  const list = async (name: ListName): Promise<NamedList> => {
    const isShown = (request: Request): boolean => belongs?.(request, name) ?? true;
    if (name !== "inForce" && name !== "notInForce") {
      const { filter, where: own } = queryFor(name, person);
      const where = belongs ? (request: Request): boolean => isShown(request) && (own?.(request) ?? true) : own;
      return { name, ...(await listRequests(services, person, { filter, where, array, count })) };
    }
    const found = (await temporary).filter((each) => isShown(each) && isOff(each.life) === (name === "notInForce"));
    return { name, requests: found.slice(0, count), total: found.length };
  };
  const [freezes, lists] = await Promise.all([freezesInForce(services.store), Promise.all(names.map(list)), temporary]);
  return { freezes: freezes.filter((freeze) => !array || !freeze.array || isOn(freeze, array.key)), lists };
}
