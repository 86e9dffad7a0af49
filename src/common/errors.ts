/** Something the user can put right. The message names the cause and the next step. */
export class Refusal extends Error {
  /** The argument at fault, so that a form can show the message beside it. */
  readonly field: string | undefined;

  constructor(message: string, field?: string) {
    super(message);
    this.name = "Refusal";
    this.field = field;
  }
}

/** The array has nothing by that name. Another array may. */
export class NotFound extends Refusal {}

export type FaultCode = "array" | "config" | "history" | "redis" | "slack";

/** Something the bot depends on went wrong. The message can be shown to users and contains no secret. */
export class Fault extends Error {
  readonly code: FaultCode;

  constructor(code: FaultCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = "Fault";
    this.code = code;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs `work`, and attributes any refusal that names no argument to `field`. */
export async function blameField<T>(field: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof Refusal && !error.field ? new Refusal(error.message, field) : error;
  }
}

/** The message at the bottom of a chain of causes. `fetch` says only that it failed, and Slack's client wraps that. */
export function rootMessageOf(error: unknown): string {
  const inner = error instanceof Error ? (error.cause ?? Reflect.get(error, "original")) : undefined;
  return (inner instanceof Error && rootMessageOf(inner)) || messageOf(error);
}

/** `section` has the keys `host` and `port`. */
export function cannotListen(section: string, { host, port }: { host: string; port: number }, cause: unknown): Fault {
  const [key, fix] = /EADDRINUSE|EACCES/.test(messageOf(cause))
    ? ["port", "Choose another port; each process on a host needs its own."]
    : ["host", "Give an address of this machine, or 0.0.0.0 for all."];
  return new Fault("config", `${section}.${key}: can't listen on ${host}:${port} (${messageOf(cause)}). ${fix}`, {
    cause,
  });
}

/** Undefined where the work is refused. A fault is still thrown. */
export function unlessRefusal<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if (error instanceof Refusal) return undefined;
    throw error;
  });
}
