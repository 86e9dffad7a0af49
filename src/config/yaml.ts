import {
  CST,
  type Document,
  type ErrorCode,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  Parser,
  parseDocument,
  visit,
} from "yaml";
import { keysAt } from "./json-schema.js";
import type { Problem } from "./substitute.js";

/** The deepest key of the config is at level 7. */
const MAX_LEVELS: number = 32;

const SYNTAX_ADVICE: string = "Indent with plain spaces, not tabs, and put quotes around values that contain : or #";
const ADVICE_BY_CODE: Partial<Record<ErrorCode, string>> = {
  DUPLICATE_KEY: "This key is already in the file. Join the two sections into one",
  BAD_DQ_ESCAPE: "Put single quotes around a value that contains a backslash",
};

/** One mistake can make every later line an error. */
const MAX_SYNTAX_ERRORS: number = 3;

export type ReadYaml = { errors: string[] } | { value: unknown; dropped: Problem[] };

/** `dropped` are values that someone wrote, and that YAML took for something else. No message quotes the file. */
export function readYaml(written: string): ReadYaml {
  const text = quotePlaceholders(written);
  const tooDeep = lineThatNestsTooDeeply(text);
  if (tooDeep) {
    return {
      errors: [`line ${tooDeep}: nests deeper than the limit of ${MAX_LEVELS} levels. Remove the extra levels`],
    };
  }
  const lineCounter = new LineCounter();
  try {
    // The library's pretty errors quote the line, which may hold a password.
    const document: Document = parseDocument(text, { prettyErrors: false, lineCounter, logLevel: "silent" });
    if (document.errors.length > 0) {
      const errors = document.errors.map(({ pos: [start], code }) => {
        // After an empty value, the library places a duplicate key at the end of the line before it.
        const { line } = lineCounter.linePos(code === "DUPLICATE_KEY" ? start + text.slice(start).search(/\S/) : start);
        return `line ${line}: not valid YAML (${code.toLowerCase().replaceAll("_", " ")}). ${ADVICE_BY_CODE[code] ?? SYNTAX_ADVICE}`;
      });
      return { errors: [...pasteErrors(text), ...[...new Set(errors)].slice(0, MAX_SYNTAX_ERRORS)] };
    }
    keepVolumesAsWritten(document);
    return { value: document.toJS() ?? {}, dropped: [...droppedValues(document.contents, text, [])] };
  } catch {
    return { errors: ["not valid YAML: an alias is unknown, or used too often. Quote any value that starts with *"] };
  }
}

/** Feeds the parser one token at a time, so that nothing past the limit is parsed. */
function lineThatNestsTooDeeply(text: string): number | undefined {
  const parser = new Parser();
  for (const token of new Lexer().lex(text)) {
    Array.from(parser.next(token));
    if (parser.stack.length > MAX_LEVELS && parser.stack.filter(CST.isCollection).length > MAX_LEVELS) {
      return text.slice(0, parser.offset).split("\n").length;
    }
  }
  return undefined;
}

/** Inside `{ }` or `[ ]` YAML would read the braces of `${NAME}` as a map. */
function quotePlaceholders(text: string): string {
  return text.replace(/([:,[] {0,8})(\$\{[^{}\s"]{1,300}\})(?= {0,8}[,\]}])/g, '$1"$2"');
}

/** YAML reads `0410` and `1e03` as numbers, which hides that they may be volume ids in hex. */
function keepVolumesAsWritten(document: Document): void {
  visit(document, {
    Pair(_index, { key, value }): void {
      if (!["protected", "volumes"].includes(String(key)) || !isSeq(value)) return;
      for (const item of value.items) {
        if (isScalar(item) && /^(0\d+|\de\d\d)$/i.test(item.source ?? "")) item.value = item.source;
      }
    },
  });
}

/** What pasting from a chat or a web page leaves behind. YAML's own error is then often on another line. */
function pasteErrors(text: string): string[] {
  const lines = text.split("\n");
  const patterns = [
    [/^\s*```/, "is a Markdown code fence. Remove the fences"],
    [/^[ -]*\u00a0|:\u00a0/, "has a no-break space. Type a plain space instead"],
    [/^[^#"']*[:,[] *[“‘]/, "has curly quotes. Type straight quotes instead"],
  ] as const;
  return patterns.flatMap(([pattern, message]) => {
    const index = lines.findIndex((line) => pattern.test(line));
    return index < 0 ? [] : [`line ${index + 1}: ${message}`];
  });
}

function* droppedValues(node: unknown, text: string, path: readonly PropertyKey[]): Iterable<Problem> {
  if (isMap(node)) {
    for (const { key, value } of node.items) yield* droppedValues(value, text, [...path, String(key)]);
  } else if (isSeq(node)) {
    for (const [index, item] of node.items.entries()) yield* droppedValues(item, text, [...path, index]);
  } else if (isScalar(node) && node.type === "PLAIN" && node.range) {
    const [start, end] = node.range;
    // An ordinary comment has a space after its mark.
    const hasTightComment = /^[ \t]*#+[^\s#]/.test(text.slice(end, end + 200));
    const mark = hasTightComment ? "#" : (node.anchor && "&") || (node.tag && "!");
    if (start === end && mark && keysAt(path).length === 0) {
      yield { path, message: `has no value, because YAML drops one that starts with \`${mark}\`. ${fixFor(path)}` };
    } else if (hasTightComment && path.at(-1) === "password" && !text.slice(start, end).includes("${")) {
      const fix = "If that is part of the password, it needs quotes. If it is a comment, put a space after the `#`.";
      yield { path, message: `is cut short where a \`#\` follows a space. ${fix}` };
    }
  }
}

function fixFor([section, key]: readonly PropertyKey[]): string {
  const isChannel = section === "slack" && (key === "channel" || key === "notify");
  if (!isChannel) return "Such a value needs quotes.";
  const example = key === "notify" ? "[C0123ABCD]" : "C0123ABCD";
  return `Such a value needs quotes, but a channel is given by its id, not its name. Write it like \`${key}: ${example}\`.`;
}
