import type { Request } from "./request.js";

/** The request that made a temporary change, behind any that extended it. Its plan says which volumes it was made on. */
export async function beforeExtensions(request: Request, get: (id: string) => Promise<Request>): Promise<Request> {
  return request.origin?.type === "extend" ? beforeExtensions(await get(request.origin.of), get) : request;
}
