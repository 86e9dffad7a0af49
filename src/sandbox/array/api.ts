import type { IncomingHttpHeaders } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import type { Jobs, JobTwist } from "./jobs.js";
import { notFound, Rejection } from "./rejection.js";
import { parseBody } from "./route.js";
import { ROUTES } from "./routes/index.js";
import type { Sessions } from "./sessions.js";
import type { ArrayState } from "./state.js";

export interface Machine {
  state: ArrayState;
  sessions: Sessions;
  jobs: Jobs;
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

/** Answers one request to the Configuration Manager API, or throws a Rejection. */
export async function answer(machine: Machine, request: ApiRequest): Promise<ApiAnswer> {
  const { state, sessions, jobs } = machine;
  const { method, url, headers, body } = request;
  const found = /^\/ConfigurationManager\/v1\/objects\/(?:storages\/(\w+)\/?)?(.*?)\/?$/.exec(url.pathname);
  if (!found) throw notFound(url.pathname);
  const [, device, path = ""] = found;
  if (device && device !== "instance" && device !== state.storageDeviceId) {
    throw new Rejection(404, {
      messageId: "KART30070-E",
      message: `The storage system is not registered. (${device})`,
    });
  }
  const line = `${method} ${path}`;
  if (line === "GET storages") return { status: 200, body: { data: [identityOf(state)] } };
  if (line === "POST sessions") {
    const { token, sessionId } = sessions.logIn(
      headers.authorization ?? "",
      parseBody(loginSchema, body ?? {}).aliveTime,
    );
    return { status: 200, body: { token, sessionId } };
  }

  sessions.use(headers.authorization ?? "");
  const [collection, id] = path.split("/");
  if (line === "GET " && device) return { status: 200, body: identityOf(state) };
  if (collection === "sessions") {
    const session = sessions.find(id);
    if (method === "DELETE") sessions.logOut(session);
    return { status: 200, body: method === "DELETE" ? undefined : { sessionId: session.sessionId } };
  }
  if (method === "GET" && collection === "jobs") return { status: 200, body: readJobs(jobs, id, url.searchParams) };
  return route(machine, request, path);
}

function readJobs({ all }: Jobs, id: string | undefined, query: URLSearchParams): object {
  if (id === undefined) {
    const wanted = (name: string, value: string): boolean => !query.has(name) || query.get(name) === value;
    return { data: [...all.values()].filter((job) => wanted("status", job.status) && wanted("state", job.state)) };
  }
  const job = all.get(Number(id));
  if (!job) throw notFound(`job ${id}`);
  return job;
}

async function route({ state, jobs }: Machine, request: ApiRequest, path: string): Promise<ApiAnswer> {
  const { method, url, headers, body, twist } = request;
  const routes = ROUTES.filter((each) => each.path.test(path));
  const found = routes.find((each) => each.method === method);
  if (routes.length === 0) throw notFound(url.pathname);
  if (!found)
    throw new Rejection(405, { messageId: "KART40010-E", message: `The method ${method} is not allowed here.` });
  const call = {
    state,
    ids: (found.path.exec(path) ?? []).slice(1).map(decodeURIComponent),
    query: url.searchParams,
    body,
  };
  if (found.method === "GET") return { status: 200, body: found.answer(call) };

  const { job, ended } = jobs.submit({ url: url.pathname, method, path, body, twist, work: found.accept(call) });
  if (/^Completed;?$/.test(String(headers["response-job-status"]))) {
    const mostMs = Number(headers["response-max-wait"] ?? 1800) * 1000;
    await Promise.race([ended, delay(mostMs, undefined, { ref: false })]);
  }
  return { status: 202, body: job };
}
