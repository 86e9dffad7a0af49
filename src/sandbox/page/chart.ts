import type { DataVisualizationBlock } from "@slack/types";
import { h } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, BOTTOM, TOP] = [480, 150, 48, 20, 8];

function svg(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]): Element {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

export function chartOf({ title, chart }: DataVisualizationBlock): HTMLElement {
  if (chart.type === "pie") return h("figure", {}, title);
  const { categories } = chart.axis_config;
  const highest = Math.max(0.1, ...chart.series.flatMap(({ data }) => data.map(({ value }) => value)));
  const magnitude = 10 ** Math.floor(Math.log10(highest)) / 2.5;
  const top = Math.ceil((highest * 1.05) / magnitude) * magnitude;
  const x = (index: number): number => LEFT + ((WIDTH - LEFT - 16) * index) / Math.max(1, categories.length - 1);
  const y = (value: number): number => TOP + (HEIGHT - TOP - BOTTOM) * (1 - value / top);
  const grid = [0, top / 2, top].flatMap((value) => [
    svg("line", { x1: LEFT, x2: WIDTH - 16, y1: y(value), y2: y(value) }),
    svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, value.toLocaleString("en-US")),
  ]);
  const every = Math.ceil(categories.length / 6);
  const labels = categories.flatMap((label, index) =>
    index % every === 0 ? [svg("text", { x: x(index), y: HEIGHT - 4, "text-anchor": "middle" }, label)] : [],
  );
  const lines = chart.series.map(({ data }, place) =>
    svg("polyline", {
      class: `series-${place}`,
      points: data.map(({ label, value }) => `${x(categories.indexOf(label))},${y(value)}`).join(" "),
    }),
  );
  const legend = chart.series.map(({ name }, place) => h("span", { className: `key series-${place}` }, name));
  return h(
    "figure",
    { className: "chart" },
    h("figcaption", {}, h("strong", {}, title), ...legend),
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title }, ...grid, ...labels, ...lines),
  );
}
