import { type DestinationStream, destination, type Logger, pino } from "pino";

export interface LogOptions {
  level: string;
  /** Cut out of every line, wherever they turn up: libraries put URLs and headers into their errors. */
  secrets: readonly string[];
  /** Standard output if left out. */
  output?: DestinationStream;
}

const TOKENS: RegExp = /\b(?:xox[a-z]|xapp)-[\w-]+|\b(?:Session|Basic|Bearer) [\w+/=-]{16,}/g;

export function redactor(secrets: readonly string[]): (line: string) => string {
  const forms = secrets.filter(Boolean).flatMap((secret) => [secret, JSON.stringify(secret).slice(1, -1)]);
  return (line) =>
    forms.reduce((text, secret) => text.replaceAll(secret, "[redacted]"), line).replace(TOKENS, "[redacted]");
}

export function createLog({ level, secrets, output = destination({ sync: true }) }: LogOptions): Logger {
  return pino(
    { level, hooks: { streamWrite: redactor(secrets) }, redact: ["err.command", "err.cause.command"] },
    output,
  );
}
