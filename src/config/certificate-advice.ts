import { rootMessageOf } from "../common/errors.js";

/** What to do about a certificate that Node refused. `key` names the authority. Any other error gives nothing. */
export function certificateAdvice(error: unknown, key: string): string | undefined {
  const message = rootMessageOf(error);
  if (!/certificate|altnames/i.test(message)) return undefined;
  if (/altnames/.test(message))
    return `Use a host name that the certificate lists. Setting ${key} does not help with a wrong name.`;
  if (/expired|not yet valid/.test(message)) {
    return `Check this machine's clock, and the dates of the server's certificate and of ${key}.`;
  }
  return `Set ${key} to a PEM file of the authority that signed the certificate.`;
}
