import { markdownTable } from "../harness/table.js";

const HEAD = ["Row", "What", "Measured", "Baseline", "Ratio", "Target", "Met"];

function cellsOf({ row, what, measured, baseline = "", ratio, target, met }) {
  const times = ratio === undefined ? "" : `${ratio.toFixed(2)}×`;
  return [row, what, measured, baseline, times, target, met ? "yes" : "MISSED"];
}

export const tableOf = (lines) => markdownTable(HEAD, lines.map(cellsOf));
