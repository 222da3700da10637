// Showing many parts: the largest at first, and stacked in no more colours than can be told apart.

import { fill, h } from "../dom.js";
import { percent } from "../format.js";
import { largest } from "../shares.js";
import { chartWithLegend, COLOURS } from "./chart.js";

const FEW = 12;

/** `render(parts)` for the largest parts, with a button that shows them all. */
export function fewOrAll(parts, sizeOf, render) {
  if (parts.length <= FEW) return render(parts);
  const [place, toggle] = [h("div"), h("button.more", { type: "button" })];
  const show = (all) => {
    fill(place, render(all ? parts : largest(parts, sizeOf, FEW)));
    toggle.textContent = all ? `Show only the ${FEW} largest` : `Show all ${parts.length} parts`;
    toggle.ariaExpanded = String(all);
  };
  toggle.addEventListener("click", () => show(toggle.ariaExpanded !== "true"));
  show(false);
  return [place, toggle];
}

/** A titled chart for each part. */
export function panels(parts, sizeOf, chartOf) {
  const columns = parts.length <= 2 || parts.length === 4 ? "two" : "three";
  return fewOrAll(parts, sizeOf, (shown) =>
    h(
      `div.panels.${columns}`,
      shown.map((part) => h("div", h("h3", { title: part }, part), chartOf(part))),
    ),
  );
}

export function stackedShares({ dates, parts, shares }) {
  const sum = (values) => values.reduce((total, value) => total + (value ?? 0), 0);
  const sizes = new Map(parts.map((part) => [part, sum(shares.get(part))]));
  const named = largest(parts, (part) => sizes.get(part), COLOURS.length);
  const legend = named.map((part, i) => ({
    label: part,
    values: shares.get(part),
    fill: COLOURS[i],
  }));
  let top = dates.map((_, row) => (parts.some((part) => shares.get(part)[row] !== null) ? 0 : null));
  const rest = parts.filter((part) => !named.includes(part));
  if (rest.length) {
    const values = dates.map((_, row) => (top[row] === null ? null : sum(rest.map((part) => shares.get(part)[row]))));
    legend.push({
      label: rest.length > 1 ? `${rest.length} smaller parts` : rest[0],
      values,
      fill: "#b8c1cb",
    });
  }
  // Each layer is filled down to zero, so the highest is drawn first.
  const lines = legend.map((layer) => {
    top = top.map((below, row) => (below === null ? null : below + (layer.values[row] ?? 0)));
    return { values: top, fill: layer.fill, colour: "#fff", width: 0.5 };
  });
  const label = "Shares over time, stacked";
  return chartWithLegend({
    label,
    dates,
    lines: lines.reverse(),
    legend,
    format: percent,
    range: [0, 1],
    height: 280,
  });
}
