import { randomBytes, X509Certificate } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { createSecureContext } from "node:tls";
import { z } from "zod";
import { Refusal } from "../../common/errors.js";
import { type Certificate, selfSignedCertificate } from "./certificate.js";

export interface Credentials {
  certificate: Certificate;
  password: string;
}

const keptSchema = z.object({ key: z.string().min(1), cert: z.string(), password: z.string().min(1) });

/** New ones each time, unless there is a file to keep them in. */
export async function credentialsFor(file: string | undefined): Promise<Credentials> {
  if (file !== undefined && existsSync(file)) return read(file);
  const credentials = { certificate: await selfSignedCertificate(), password: randomBytes(9).toString("hex") };
  if (file !== undefined) write(file, credentials);
  return credentials;
}

function read(file: string): Credentials {
  try {
    const { key, cert, password } = keptSchema.parse(JSON.parse(readFileSync(file, "utf8")));
    createSecureContext({ key, cert });
    return { certificate: { key, cert, fingerprint: new X509Certificate(cert).fingerprint256 }, password };
  } catch {
    throw new Refusal(
      `No certificate and password can be read from ${file}. Name a file that the simulator wrote, or a new one.`,
    );
  }
}

function write(file: string, { certificate: { key, cert }, password }: Credentials): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${JSON.stringify({ key, cert, password })}\n`, { mode: 0o600, flag: "wx" });
  } catch (error) {
    throw new Refusal(`The file "${file}" cannot be written. Name one in a folder that you may write to. (${error})`);
  }
}
