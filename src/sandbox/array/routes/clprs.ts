import { z } from "zod";
import { allParityGroups } from "../parity-group-layout.js";
import { badRequest, locked, storageError } from "../rejection.js";
import { entryOf, integerIn, parseBody, type Route, type RouteCall, type Work } from "../route.js";
import type { ArrayState, Clpr } from "../state.js";
import { writePendingRates } from "../workload.js";

export const LAST_CLPR_ID: number = 31;
const MIN_MB: number = 4096;
const ONE: RegExp = /^clprs\/([^/]+)$/;

const createSchema = z.strictObject({ clprName: z.string().min(1).max(16), cacheMemoryCapacity: z.int().positive() });
// The vendor's own client sends null for what it leaves alone.
const changeSchema = z.strictObject({
  clprName: createSchema.shape.clprName.nullish(),
  cacheMemoryCapacity: createSchema.shape.cacheMemoryCapacity.nullish(),
});

function clprAt({ state, ids }: RouteCall): Clpr {
  return entryOf(state.clprs, integerIn(ids[0], 0, LAST_CLPR_ID, "clprId"), "CLPR");
}

function hasMembers(state: ArrayState, { clprId }: Clpr): boolean {
  for (const ldev of state.ldevs.values()) if (ldev.clprId === clprId) return true;
  return allParityGroups(state).some((group) => group.clprId === clprId);
}

function shown(state: ArrayState, stored: Clpr, pending: Map<number, number> = writePendingRates(state)): object {
  const fromWrites = pending.get(stored.clprId) ?? 0;
  const clpr = fromWrites > stored.writePendingDataRate ? { ...stored, writePendingDataRate: fromWrites } : stored;
  const cacheUsageRate = Math.max(hasMembers(state, clpr) ? 24 : 0, clpr.writePendingDataRate);
  const megabytes = (rate: number): number => Math.round((clpr.cacheMemoryCapacity * rate) / 100);
  return {
    ...clpr,
    cacheMemoryUsedCapacity: megabytes(cacheUsageRate),
    writePendingDataCapacity: megabytes(clpr.writePendingDataRate),
    cacheUsageRate,
    sideFilesCapacity: 0,
    sideFilesUsageRate: 0,
  };
}

function checkStep({ model }: ArrayState, megabytes: number): void {
  const step = model.clprStepMb;
  if (megabytes % step !== 0) throw badRequest(`The value of cacheMemoryCapacity is not a multiple of ${step}.`);
}

function checkName({ clprs }: ArrayState, clprId: number, name: string): void {
  if ([...clprs.values()].some((other) => other.clprName === name && other.clprId !== clprId)) {
    throw storageError(`Another CLPR is named ${name}.`, "Choose another name.");
  }
  const owner = Number(/^CLPR(0|[1-9]\d?)$/.exec(name)?.[1]);
  if (owner <= LAST_CLPR_ID && owner !== clprId) {
    throw storageError(`The name ${name} is reserved for CLPR ${owner}.`, "Choose another name.");
  }
}

/** CLPR0 owns all the cache that is not partitioned, so it gives and takes the difference. */
function resize({ clprs }: ArrayState, clpr: Clpr, megabytes: number): void {
  if (clpr.clprId === 0) throw storageError("CLPR0 cannot be resized or deleted.", "Specify another CLPR.");
  const shared = entryOf(clprs, 0, "CLPR");
  const left = shared.cacheMemoryCapacity + clpr.cacheMemoryCapacity - megabytes;
  if (left < MIN_MB) throw storageError("CLPR0 has too little cache to give.", "Specify a smaller size.");
  if (megabytes > 0 && megabytes < MIN_MB) {
    throw storageError(`A CLPR needs at least ${MIN_MB} MB.`, "Specify a larger size.");
  }
  shared.cacheMemoryCapacity = left;
  clpr.cacheMemoryCapacity = megabytes;
}

/** Unlike other changes, these fail even under the caller's own lock. */
function unlocked({ sessions }: RouteCall, change: () => Clpr): Work {
  return () => {
    if (sessions.locker) throw locked();
    return [`clprs/${change().clprId}`];
  };
}

function create(call: RouteCall): Work {
  const { state, body } = call;
  const { clprName, cacheMemoryCapacity } = parseBody(createSchema, body);
  checkStep(state, cacheMemoryCapacity);
  return unlocked(call, () => {
    let clprId = 1;
    while (state.clprs.has(clprId)) clprId++;
    if (clprId > LAST_CLPR_ID) throw storageError("Every CLPR ID is in use.", "Delete a CLPR first.");
    checkName(state, clprId, clprName);
    const clpr = { clprId, clprName, cacheMemoryCapacity: 0, writePendingDataRate: 0 };
    resize(state, clpr, cacheMemoryCapacity);
    state.clprs.set(clprId, clpr);
    return clpr;
  });
}

function change(call: RouteCall): Work {
  const { state, body } = call;
  const { clprName, cacheMemoryCapacity } = parseBody(changeSchema, body);
  if (!clprName && !cacheMemoryCapacity) throw badRequest("Specify a name, a size or both.", "KART20008-E");
  if (cacheMemoryCapacity) checkStep(state, cacheMemoryCapacity);
  return unlocked(call, () => {
    const clpr = clprAt(call);
    if (clprName) checkName(state, clpr.clprId, clprName);
    if (cacheMemoryCapacity) resize(state, clpr, cacheMemoryCapacity);
    clpr.clprName = clprName ?? clpr.clprName;
    return clpr;
  });
}

function remove(call: RouteCall): Work {
  return unlocked(call, () => {
    const clpr = clprAt(call);
    if (clpr.clprId !== 0 && hasMembers(call.state, clpr)) {
      throw storageError("Resources are assigned to the CLPR.", "Move them to another CLPR first.");
    }
    resize(call.state, clpr, 0);
    call.state.clprs.delete(clpr.clprId);
    return clpr;
  });
}

function list({ state }: RouteCall): object {
  const pending = writePendingRates(state);
  const clprs = [...state.clprs.values()].sort((a, b) => a.clprId - b.clprId);
  return { data: clprs.map((each) => shown(state, each, pending)) };
}

export const CLPR_ROUTES: readonly Route[] = [
  { method: "GET", path: /^clprs$/, answer: list },
  { method: "GET", path: ONE, answer: (call: RouteCall): object => shown(call.state, clprAt(call)) },
  { method: "POST", path: /^clprs$/, accept: create },
  { method: "PATCH", path: ONE, accept: change },
  { method: "DELETE", path: ONE, accept: remove },
];
