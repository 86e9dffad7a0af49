import { z } from "zod";
import { seesLdev } from "../permissions.js";
import { badRequest, notFound, storageError } from "../rejection.js";
import {
  entryOf,
  LAST_LDEV_ID,
  ldevIdOf,
  parseBody,
  type Route,
  type RouteCall,
  visibleLdev,
  type Work,
} from "../route.js";
import type { ArrayState, SpmEntry } from "../state.js";

const COLLECTION: string = "io-control-ldev-wwns-iscsis";
const ALL: RegExp = new RegExp(`^${COLLECTION}$`);
const ONE: RegExp = new RegExp(`^${COLLECTION}/([^/]+)$`);

const wwnSchema = z
  .string()
  .regex(/^[\da-f]{16}$/i)
  .toLowerCase();
const iscsiNameSchema = z.string().regex(/^(?:iqn\.[a-zA-Z\d.:-]{1,219}|eui\.[\da-fA-F]{16})$/);
const initiatorSchema = z.object({ hostWwn: wwnSchema.optional(), iscsiName: iscsiNameSchema.optional() });
const limitSchema = z.strictObject({
  upperLimitForIops: z.int().min(1).max(65_535).optional(),
  upperLimitForTransferRate: z.int().min(1).max(31).optional(),
});
const createSchema = limitSchema.extend({ ldevId: z.int().min(0).max(LAST_LDEV_ID), ...initiatorSchema.shape });

function requireOneOf(schema: z.ZodObject, body: object): void {
  const names = Object.keys(schema.shape);
  if (names.filter((name) => name in body).length !== 1) throw badRequest(`Specify one of ${names.join(" and ")}.`);
}

function keyAt({ ids }: RouteCall): string {
  const [ldevId, ...initiator] = (ids[0] ?? "").split(",");
  return `${ldevIdOf(ldevId)},${parseBody(z.union([wwnSchema, iscsiNameSchema]), initiator.join(","))}`;
}

function entryAt(state: ArrayState, key: string): SpmEntry {
  const entry = entryOf(state.spm, key, "SPM information");
  if (!seesLdev(state, entry.ldevId)) throw notFound(`SPM information ${key}`);
  return entry;
}

function shown(state: ArrayState, key: string): object {
  return { ioControlLdevWwnIscsiId: key, ...entryAt(state, key) };
}

function list({ state, query }: RouteCall): object {
  const filters = Object.entries({
    ...parseBody(initiatorSchema, Object.fromEntries(query)),
    ...(query.has("ldevId") ? { ldevId: ldevIdOf(query.get("ldevId")) } : {}),
  }) as [keyof SpmEntry, unknown][];
  const found = [...state.spm].filter(([, entry]) => filters.every(([name, value]) => entry[name] === value));
  return { data: found.filter(([, entry]) => seesLdev(state, entry.ldevId)).map(([key]) => shown(state, key)) };
}

function spmWork(state: ArrayState, key: string, change: () => void): Work {
  return () => {
    if (state.spmSetByPort) {
      throw storageError(
        "Server Priority Manager is set by port.",
        "Delete those settings in the product that made them.",
      );
    }
    change();
    return [`${COLLECTION}/${key}`];
  };
}

function create({ state, body }: RouteCall): Work {
  const entry = parseBody(createSchema, body);
  requireOneOf(initiatorSchema, entry);
  requireOneOf(limitSchema, entry);
  const key = `${entry.ldevId},${entry.hostWwn ?? entry.iscsiName}`;
  return spmWork(state, key, () => {
    visibleLdev(state, entry.ldevId);
    if (state.spm.has(key)) throw storageError("The SPM information already exists.", "Change it instead.");
    state.spm.set(key, { ...entry, priority: "NonPrioritize" });
  });
}

function change(call: RouteCall): Work {
  const { state, body } = call;
  const key = keyAt(call);
  const limit = parseBody(limitSchema, body);
  requireOneOf(limitSchema, limit);
  return spmWork(state, key, () => {
    // An entry holds one limit, so the new one replaces the old whatever its unit.
    const entry = entryAt(state, key);
    delete entry.upperLimitForIops;
    delete entry.upperLimitForTransferRate;
    Object.assign(entry, limit, { priority: "NonPrioritize" });
  });
}

function remove(call: RouteCall): Work {
  const key = keyAt(call);
  return spmWork(call.state, key, () => {
    entryAt(call.state, key);
    call.state.spm.delete(key);
  });
}

export const SPM_ROUTES: readonly Route[] = [
  { method: "GET", path: ALL, answer: list },
  { method: "GET", path: ONE, answer: (call: RouteCall): object => shown(call.state, keyAt(call)) },
  { method: "POST", path: ALL, accept: create },
  { method: "PATCH", path: ONE, accept: change },
  { method: "DELETE", path: ONE, accept: remove },
];
