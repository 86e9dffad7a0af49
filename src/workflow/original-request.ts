import type { Request } from "./request.js";

/** The original request of a temporary change that may have been extended. Its plan names the original volumes. */
export async function beforeExtensions(request: Request, get: (id: string) => Promise<Request>): Promise<Request> {
  return request.origin?.type === "extend" ? beforeExtensions(await get(request.origin.of), get) : request;
}
