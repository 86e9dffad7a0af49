import type { IncomingHttpHeaders } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import { type ApiPath, parseApiPath } from "./api-path.js";
import { readJobs } from "./job-list.js";
import type { Jobs, JobTwist } from "./jobs.js";
import { hasQosGroups } from "./models.js";
import { requireRole } from "./permissions.js";
import { badRequest, locked, notAllowed, notFound, notRegistered } from "./rejection.js";
import { ROLES } from "./roles.js";
import { type Part, parseBody, type Route } from "./route.js";
import { ROUTES } from "./routes/index.js";
import type { Session, Sessions } from "./sessions.js";
import type { SimpleApiJobs } from "./simple-api-jobs.js";
import type { ArrayState } from "./state.js";

export interface Machine {
  state: ArrayState;
  sessions: Sessions;
  jobs: Jobs;
  commands: SimpleApiJobs;
}

export interface ApiRequest {
  method: string;
  url: URL;
  headers: IncomingHttpHeaders;
  body: unknown;
  twist?: JobTwist;
}

export interface ApiAnswer {
  status: number;
  body?: unknown;
}

const loginSchema = z.strictObject({
  aliveTime: z.int().min(1).max(300).optional(),
  authenticationTimeout: z.int().min(1).max(900).optional(),
});

function identityOf({ storageDeviceId, serialNumber, model }: ArrayState): object {
  return { storageDeviceId, serialNumber, model: model.model, dkcMicroVersion: model.firmware, isSecure: true };
}

/** What a server tells anyone, without a login, about itself and its arrays. */
export function discovery(method: string | undefined, url: URL, states: readonly ArrayState[]): object | undefined {
  const line = `${method} ${url.pathname.replace(/\/$/, "")}`;
  if (line === "GET /ConfigurationManager/v1/objects/storages") return { data: states.map(identityOf) };
  if (line !== "GET /ConfigurationManager/configuration/version") return undefined;
  return { productName: "Configuration Manager REST API", apiVersion: "1.33.0" };
}

/** Answers one request to the Configuration Manager API, or throws a Rejection. */
export async function answer(machine: Machine, request: ApiRequest): Promise<ApiAnswer> {
  const { state, sessions, jobs, commands } = machine;
  const { method, url, headers, body } = request;
  const discovered = discovery(method, url, [state]);
  if (discovered) return { status: 200, body: discovered };
  const address = parseApiPath(url);
  if (!address || (address.api === "simple" && !hasQosGroups(state.model))) throw notFound(url.pathname);
  const { api, device, path } = address;
  if (device && device !== "instance" && device !== state.storageDeviceId) throw notRegistered(device);
  if (api === "objects" && method === "POST" && path === "sessions") {
    const { aliveTime } = parseBody(loginSchema, body ?? {});
    const { token, sessionId } = sessions.logIn(headers.authorization ?? "", aliveTime);
    return { status: 200, body: { token, sessionId } };
  }

  const session = sessions.use(headers.authorization ?? "");
  const [collection, id] = path.split("/");
  const subject = `${api}/${collection}`;
  if (subject === "objects/" && method === "GET" && device) return { status: 200, body: identityOf(state) };
  if (subject === "objects/sessions") {
    const named = sessions.find(id);
    if (method === "DELETE") sessions.logOut(named);
    return { status: 200, body: method === "DELETE" ? undefined : { sessionId: named.sessionId } };
  }
  if (subject === "objects/jobs" && method === "GET")
    return { status: 200, body: readJobs(state, jobs, id, url.searchParams) };
  if (subject === "simple/command-status") return { status: 200, body: commands.answer(method, Number(id), session) };
  return dispatch(machine, request, address, session);
}

function routeFor({ method, url }: ApiRequest, { api, path }: ApiPath): Route {
  const routes = ROUTES[api].filter((each) => each.path.test(path));
  if (routes.length === 0) throw notFound(url.pathname);
  // Older clients send PUT for both actions and changes.
  const standsFor = path.endsWith("/invoke") ? "POST" : "PATCH";
  const found = routes.find((each) => each.method === (method === "PUT" && api !== "simple" ? standsFor : method));
  if (!found) throw notAllowed(method);
  return found;
}

function decoded(id: string): string {
  try {
    return decodeURIComponent(id);
  } catch {
    throw badRequest(`The object ID is not valid. (${id})`);
  }
}

async function dispatch(machine: Machine, request: ApiRequest, address: ApiPath, session: Session): Promise<ApiAnswer> {
  const { state, sessions, jobs, commands } = machine;
  const { method, url, headers, body, twist } = request;
  const { api, base, path } = address;
  const route = routeFor(request, address);
  const ids = (route.path.exec(path) ?? []).slice(1).map(decoded);
  const call = { state, sessions, session, ids, query: url.searchParams, body };
  if ("answer" in route) return { status: 200, body: route.answer(call) };

  requireRole(state, ROLES.change);
  const unlisted = api === "simple";
  if (unlisted && !state.groupWrites) throw notAllowed(method);
  const submit = (part: Part): ReturnType<Jobs["submit"]> => {
    const work = (): string[] => {
      if ((sessions.locker ?? session) !== session) throw locked();
      return part.work();
    };
    return jobs.submit({ url: url.pathname, base, method, path, body: part.body, twist, unlisted, work });
  };
  if ("split" in route) {
    return { status: 202, body: route.split(call).map((part) => commands.track(submit(part).job, session)) };
  }
  const { job, ended } = submit({ body, work: route.accept(call) });
  if (unlisted) return { status: 202, body: commands.track(job, session) };
  if (/^Completed;?$/.test(String(headers["response-job-status"]))) {
    const mostMs = Number(headers["response-max-wait"] ?? 1800) * 1000;
    await Promise.race([ended, delay(mostMs, undefined, { ref: false })]);
  }
  return { status: 202, body: job };
}
