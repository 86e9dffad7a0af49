const HEAD = ["Row", "What", "Measured", "Baseline", "Ratio", "Reach", "Holds"];

/** In Markdown, so that it goes into the docs as it is. */
export function tableOf(lines) {
  const body = lines.map(({ row, what, measured, baseline = "", ratio, reach, holds }) => [
    ...[String(row), what, measured, baseline],
    ...[ratio === undefined ? "" : `${ratio.toFixed(2)}×`, reach, holds ? "yes" : "MISSED"],
  ]);
  const widths = HEAD.map((_, column) => Math.max(...[HEAD, ...body].map((cells) => cells[column].length)));
  return [HEAD, widths.map((width) => "-".repeat(width)), ...body]
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`)
    .join("\n");
}
