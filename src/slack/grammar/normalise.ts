import { unescapeText } from "../views/markup.js";

/** Undoes what Slack does to text. Links go first, as their brackets arrive unescaped. */
function asTyped(text: string): string {
  return text
    .replace(/<((?:https?:\/\/|mailto:|tel:)[^<>|\s]*)(?:\|([^<>]*))?>/gi, (_link, target: string, label?: string) =>
      label ? label : target.replace(/^(?:mailto|tel):/i, ""),
    )
    .replace(/&(?:amp|lt|gt);/g, unescapeText);
}

/** Tabs, spaces and line ends stay, because they part the cells. Empty if there is nothing else. */
export function normaliseTable(text: string): string {
  return text.trim() && asTyped(text).replace(/[\u201C\u201D]/g, '"');
}

/** Undoes what Slack and phone keyboards do to typed text. */
export function normalise(text: string): string {
  return asTyped(text)
    .replace(/[\u200B\u200C\u200E\u200F\u202A-\u202E\u2060\u2066-\u2069\uFEFF\u00AD]/g, "")
    .replace(/(?<!\p{Extended_Pictographic}\uFE0F?|\p{Emoji_Modifier})\u200D/gu, "")
    .replace(/[\u2018\u2019\u201A\u201B]/g, "'")
    .replace(/[\u201C\u201D\u201E\u201F\u00AB\u00BB]/g, '"')
    .replace(/[\u2010\u2011\u2212]/g, "-")
    .replace(/[\s\p{Cc}]+/gu, " ")
    .replace(/\p{Cs}/gu, "\uFFFD")
    .trim();
}

/** The lines that hold anything, each normalised. */
export function linesOf(text: string): string[] {
  return text
    .split(/[\n\r\v\f\u0085\u2028\u2029]/)
    .map(normalise)
    .filter(Boolean);
}

/** Strips marks that wrap the whole text. Marks inside it, such as a label's underscores, stay. */
export function unwrap(text: string, marks: string = "`*_~"): string {
  let [start, end] = [0, text.length - 1];
  while (end - start > 1 && text[start] === text[end] && marks.includes(text.charAt(start)))
    [start, end] = [start + 1, end - 1];
  return text.slice(start, end + 1);
}
