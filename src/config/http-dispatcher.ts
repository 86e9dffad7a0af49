import { createSecureContext, rootCertificates, type SecureContext } from "node:tls";
import { Agent, type Dispatcher, ProxyAgent } from "undici";
import { readTextFile } from "./text-file.js";

/** By the extra authority's PEM text. Parsing the usual authorities is slow. */
const contexts = new Map<string, SecureContext>();

/** The usual authorities stay, since a network may inspect only some hosts. */
function trusting(ca: string): SecureContext {
  const pem = readTextFile(ca);
  const context = contexts.get(pem) ?? createSecureContext({ ca: [...rootCertificates, pem] });
  contexts.set(pem, context);
  return context;
}

/** Honours a section's `proxy` and `ca`. It is never made global, so that traffic to the arrays never goes through it. */
export function proxyFor({ proxy, ca }: { proxy?: string; ca?: string }): Dispatcher | undefined {
  const tls = ca ? { secureContext: trusting(ca) } : undefined;
  if (proxy) return new ProxyAgent({ uri: proxy, requestTls: tls, proxyTls: tls });
  return tls && new Agent({ connect: tls });
}
