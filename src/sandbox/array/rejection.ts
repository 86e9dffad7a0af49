export interface ErrorObject {
  messageId: string;
  message: string;
  cause?: string;
  solution?: string;
  solutionType?: "RETRY" | "SEE_ERROR_DETAIL";
  errorCode?: { SSB1: string; SSB2: string };
}

/** Thrown by a route it becomes the HTTP reply; thrown inside a job, the job's error. */
export class Rejection extends Error {
  readonly status: number;
  readonly error: ErrorObject;

  constructor(status: number, error: ErrorObject) {
    super(error.message);
    this.status = status;
    this.error = error;
  }

  bodyFor(errorSource: string): ErrorObject & { errorSource: string } {
    // The `simple` API never says whether to retry.
    if (errorSource.includes("/simple/")) return { errorSource, ...this.error, solutionType: undefined };
    return { errorSource, solutionType: "SEE_ERROR_DETAIL", ...this.error };
  }
}

export function badRequest(message: string, messageId: string = "KART40046-E"): Rejection {
  return new Rejection(400, { messageId, message, solution: "Check the request against the reference guide." });
}

export function notFound(what: string): Rejection {
  return new Rejection(404, { messageId: "KART30013-E", message: `The specified object does not exist. (${what})` });
}

export function notRegistered(device: string): Rejection {
  return new Rejection(404, { messageId: "KART30070-E", message: `The storage system is not registered. (${device})` });
}

export function notAllowed(method: string): Rejection {
  return new Rejection(405, { messageId: "KART40010-E", message: `The method ${method} is not allowed here.` });
}

export function locked(messageId: string = "KART40050-E"): Rejection {
  return new Rejection(500, { messageId, message: "The resource is locked by another user or program." });
}

/** The vendor publishes no SSB codes for these refusals, so the pair here is made up. */
export function storageError(cause: string, solution: string): Rejection {
  const message = "An error occurred in the storage system.";
  return new Rejection(500, {
    messageId: "KART30000-E",
    message,
    cause,
    solution,
    errorCode: { SSB1: "2E00", SSB2: "FFFF" },
  });
}

export function busy(): Rejection {
  const message = "The server might be temporarily busy.";
  return new Rejection(503, {
    messageId: "KART00003-E",
    message,
    solution: "Wait a while, then try again.",
    solutionType: "RETRY",
  });
}
