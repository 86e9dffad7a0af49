import { badRequest } from "../rejection.js";
import { entryOf, integerIn, type Route, type RouteCall } from "../route.js";
import type { Journal } from "../state.js";

const MIRROR: object = { muNumber: 0, consistencyGroupId: 0, journalStatus: "SMPL" };

export function journalAt({ state, ids }: RouteCall): Journal {
  return entryOf(state.journals, integerIn(ids[0], 0, 255, "journalId"), "journal");
}

function basic({ ldevIds }: Journal): object {
  return { ...MIRROR, usageRate: 0, qCount: 0, numOfLdevs: ldevIds.length, firstLdevId: ldevIds[0] };
}

function timer(): object {
  return { dataOverflowWatchInSeconds: 60 };
}

function detail({ mpBladeId }: Journal): object {
  return { ...timer(), mpBladeId, isCacheModeEnabled: true, copySpeed: 256, mirrorUnits: [MIRROR] };
}

const VIEWS: ReadonlyMap<string, (journal: Journal) => object> = new Map(Object.entries({ basic, timer, detail }));

function list({ state, query }: RouteCall): object {
  const info = query.get("journalInfo");
  if (info === null) throw badRequest("A required parameter is missing. (journalInfo)", "KART20008-E");
  const view = VIEWS.get(info);
  if (!view) throw badRequest(`The value of journalInfo is not valid. (${info})`);
  return { data: [...state.journals].map(([journalId, journal]) => ({ journalId, ...view(journal) })) };
}

export const JOURNAL_ROUTES: readonly Route[] = [
  { method: "GET", path: /^journals$/, answer: list },
  {
    method: "GET",
    path: /^journals\/([^/]+)$/,
    answer: (call: RouteCall): object => ({ journalId: Number(call.ids[0]), ...basic(journalAt(call)) }),
  },
];
