/** Finds labels, ignoring letter case. It joins them into one string, which is faster to search than many short ones. */
export class LabelSearch {
  /** One label a line, with a line break before the first too. */
  readonly #text: string;
  readonly #ids: Int32Array;
  /** Where the line break after each label is. */
  readonly #ends: Int32Array;

  constructor(labels: ReadonlyMap<number, string>) {
    const lines = Array.from(labels.values(), (label) => label.toLowerCase());
    this.#text = `\n${lines.join("\n")}\n`;
    this.#ids = Int32Array.from(labels.keys());
    let end = 0;
    this.#ends = Int32Array.from(lines, ({ length }) => {
      end += length + 1;
      return end;
    });
  }

  containing(text: string, max: number): number[] {
    return text.includes("\n") ? [] : this.#find(text, 1, max);
  }

  equalTo(text: string): number[] {
    return text === "" || text.includes("\n") ? [] : this.#find(`\n${text}\n`, 0, Number.POSITIVE_INFINITY);
  }

  /** `skip` is 0 for a text that starts with the line break before its label, and 1 for a text inside a label. */
  #find(text: string, skip: 0 | 1, max: number): number[] {
    const wanted = text.toLowerCase();
    const found: number[] = [];
    let [line, at] = [0, this.#text.indexOf(wanted, skip)];
    while (at >= 0 && found.length < max) {
      while ((this.#ends[line] ?? Number.POSITIVE_INFINITY) < at + 1 - skip) line++;
      const [id, end] = [this.#ids[line], this.#ends[line]];
      if (id === undefined || end === undefined) break;
      found.push(id);
      at = this.#text.indexOf(wanted, end + skip);
    }
    return found;
  }
}
