import type { VolumeTile } from "../page-state.js";
import { byId, h, redraw } from "./dom.js";
import type { Session } from "./session.js";

export function drawPanel(session: Session): void {
  const { title, volumes, writes, meddlings } = session.snapshot.array;
  byId("array-title").textContent = title;
  redraw(byId("volumes"), volumes, () => volumes.map(tileOf));
  redraw(byId("writes"), writes, () => (writes.length > 0 ? writes : ["None yet."]).map((line) => h("li", {}, line)));
  redraw(byId("meddlings"), [meddlings, session.user], () =>
    meddlings.map((name) =>
      h("button", { className: "button", onclick: () => session.act({ act: "meddle", name }) }, name),
    ),
  );
}

function tileOf({ id, label, limits, load }: VolumeTile): HTMLElement {
  const { asked = 0, served = 0, responseMs = 0 } = load ?? {};
  const heldBack = served < asked * 0.95;
  return h(
    "div",
    { className: heldBack ? "tile held" : "tile" },
    h("div", { className: "row" }, h("strong", {}, label), h("small", {}, id)),
    h("progress", { max: Math.max(asked, 1), value: served }),
    h(
      "div",
      { className: "row" },
      `${served.toLocaleString("en-US")} of ${asked.toLocaleString("en-US")} IOPS`,
      h("span", {}, `${responseMs.toFixed(1)} ms`),
    ),
    h("small", {}, limits.join(" · ")),
  );
}
