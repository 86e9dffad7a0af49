import { createReadStream } from "node:fs";
import { TextDecoder } from "node:util";
import { messageOf, Refusal } from "../common/errors.js";
import { encodingOf } from "../common/text.js";

/** Far longer than any entry. It keeps a wrong file, such as a disk image, from filling the memory. */
const MAX_LINE_LENGTH: number = 100_000_000;

/**
 * Streams the lines of a JSON Lines export as any shell or editor saves it: UTF-8 or UTF-16, with LF or CRLF.
 * `node:readline` would also end a line at U+2028, which a reason may hold.
 */
export async function* exportedLines(file: string): AsyncGenerator<string> {
  let rest = "";
  for await (const text of textOf(file)) {
    const [first = "", ...others] = text.split("\n");
    const lines = [rest + first, ...others];
    rest = lines.pop() ?? "";
    for (const line of lines) yield line.trimEnd();
    if (rest.length > MAX_LINE_LENGTH) throw notAnExport(file);
  }
  if (rest) yield rest.trimEnd();
}

async function* textOf(file: string): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  for await (const bytes of bytesOf(file)) {
    const isStart = decoder === undefined;
    decoder ??= new TextDecoder(encodingOf(bytes));
    const text = decoder.decode(bytes, { stream: true });
    if (isStart && /^"?seq"?[,;\t]/.test(text)) throw notAnExport(file);
    yield text;
  }
  yield decoder?.decode() ?? "";
}

async function* bytesOf(file: string): AsyncGenerator<Buffer> {
  try {
    yield* file === "-" ? process.stdin : createReadStream(file);
  } catch (error) {
    throw new Refusal(`Can't read ${file} (${messageOf(error).split(",")[0]}). Give the path of an export.`);
  }
}

function notAnExport(file: string): Refusal {
  return new Refusal(`${file} is not in JSON Lines, so it can't be verified. Export the trail with --format jsonl.`);
}
