import { closeSync, openSync, readSync } from "node:fs";
import { Fault, messageOf } from "../common/errors.js";
import { encodingOf } from "../common/text.js";

const MAX_BYTES: number = 1024 * 1024;

/** Reads a small file as any editor saves it: UTF-8 or UTF-16, with or without a byte order mark, with any line ending. */
export function readTextFile(file: string): string {
  const bytes = readCapped(file);
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    // Guessing a code page could quietly change a password.
    throw new Fault("config", `${file} is neither UTF-8 nor UTF-16. Save it as UTF-8`);
  }
}

/** Why the file can't serve as a `ca`, if it can't. */
export function problemWithCaFile(file: string): string | undefined {
  try {
    if (/-----BEGIN [A-Z ]*CERTIFICATE-----/.test(readTextFile(file))) return undefined;
    return `${file} holds no certificate. Export it in PEM (Base64) form`;
  } catch (error) {
    return `${messageOf(error)}. Give the path of a certificate in PEM (Base64) form`;
  }
}

function readCapped(file: string): Buffer {
  const buffer = Buffer.alloc(MAX_BYTES + 1);
  let descriptor: number | undefined;
  let length = 0;
  try {
    descriptor = openSync(file, "r");
    for (let read = -1; read !== 0 && length < buffer.length; length += read) {
      read = readSync(descriptor, buffer, length, buffer.length - length, null);
    }
  } catch (error) {
    throw new Fault("config", `Can't read ${file} (${messageOf(error).split(",")[0]})`, { cause: error });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  if (length > MAX_BYTES) throw new Fault("config", `${file} is larger than the limit of 1 MiB`);
  return buffer.subarray(0, length);
}
