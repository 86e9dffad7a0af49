import { z } from "zod";
import { groupIdOf, ldevsOf } from "../parity-group-layout.js";
import { Rejection, storageError } from "../rejection.js";
import { entryOf, ldevAt, parseBody, type Route, type RouteCall, type Work } from "../route.js";
import type { ArrayState, Ldev, ParityGroup } from "../state.js";
import { LAST_CLPR_ID } from "./clprs.js";
import { externalParityGroupAt, parityGroupAt } from "./parity-groups.js";

const bodySchema = z.strictObject({ parameters: z.strictObject({ clprId: z.int().min(0).max(LAST_CLPR_ID) }) });

function move(state: ArrayState, moving: readonly Ldev[], clprId: number): void {
  for (const journal of state.journals.values()) {
    const volumes = ldevsOf(state, journal.ldevIds);
    const isLeftBehind = (ldev: Ldev): boolean => !moving.includes(ldev) && ldev.clprId !== clprId;
    if (volumes.some((each) => moving.includes(each)) && volumes.some(isLeftBehind)) {
      throw storageError("A journal would be split between CLPRs.", "Keep its volumes in one CLPR.");
    }
  }
  for (const ldev of moving) ldev.clprId = clprId;
}

function moveLdev(state: ArrayState, ldev: Ldev, clprId: number): void {
  if (ldev.attributes.includes("ELUN")) {
    throw storageError("The LDEV is an external volume.", "Assign its external parity group instead.");
  }
  if (groupIdOf(state.parityGroups, ldev.ldevId)) {
    throw storageError("The LDEV belongs to a parity group.", "Assign its parity group instead.");
  }
  move(state, [ldev], clprId);
}

function moveGroup(state: ArrayState, group: ParityGroup, clprId: number): void {
  move(state, ldevsOf(state, group.ldevIds), clprId);
  group.clprId = clprId;
}

function routesFor<Member>(
  collection: string,
  find: (call: RouteCall) => Member,
  assign: (state: ArrayState, member: Member, clprId: number) => void,
): Route[] {
  const action = `^${collection}/([^/]+)/actions/assign-clpr`;
  const template = (call: RouteCall): object => {
    const status = call.state.templatesRefusedWith;
    if (status) throw new Rejection(status, { messageId: "KART40009-E", message: "The action is not available." });
    find(call);
    return { parameters: { clprId: null } };
  };
  const accept = (call: RouteCall): Work => {
    const { clprId } = parseBody(bodySchema, call.body).parameters;
    return () => {
      assign(call.state, find(call), entryOf(call.state.clprs, clprId, "CLPR").clprId);
      return [`${collection}/${call.ids[0]}`];
    };
  };
  return [
    { method: "GET", path: new RegExp(`${action}$`), answer: template },
    { method: "POST", path: new RegExp(`${action}/invoke$`), accept },
  ];
}

export const ASSIGN_CLPR_ROUTES: readonly Route[] = [
  ...routesFor("ldevs", ldevAt, moveLdev),
  ...routesFor("parity-groups", parityGroupAt, moveGroup),
  ...routesFor("external-parity-groups", externalParityGroupAt, moveGroup),
];
