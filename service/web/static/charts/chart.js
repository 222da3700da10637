// A chart over dates, drawn by uPlot. The pointer or the arrow keys pick the row to read out.

import { fill, h } from "../dom.js";
import { number } from "../format.js";

// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
export const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442"];
export const INK = "#1c2733";
export const GREY = "#7b8794";

const DAY = 86400;
const TICK_DAYS = [1, 2, 7, 30, 60, 90, 180, ...[1, 2, 5, 10, 25, 50, 100].map((years) => 365 * years)];
const AXIS = {
  stroke: "#52606d",
  font: `11px ${getComputedStyle(document.body).fontFamily}`,
  ticks: { show: false },
  gap: 6,
};
const GRID = { stroke: "#1c273314", width: 1 };

/**
 * `lines` are { values, colour, width, dash, fill, dots }, with `dots` a size. Later ones lie on top.
 * `bands` are { lower, upper, colour }. `readout(row)` gives the caption for a row.
 * The axis shows values times `scale`, followed by `unit`.
 */
export function chart({ label, dates, lines, bands = [], readout, height = 240, ...axis }) {
  const caption = h("figcaption");
  const area = h("div.plot", {
    tabindex: 0,
    role: "img",
    "aria-label": label,
    style: { height: `${height}px` },
  });
  const times = dates.map((date) => Date.parse(date) / 1000);
  const edges = bands.flatMap(({ lower, upper }) => [upper, lower]);
  let plot, row;
  const read = (wanted) => fill(caption, readout((row = wanted ?? dates.length - 1)));

  const options = {
    tzDate: (time) => uPlot.tzDate(new Date(1000 * time), "Etc/UTC"),
    legend: { show: false },
    padding: [8, 26, 0, 0],
    cursor: { y: false, drag: { x: false }, points: { show: false } },
    series: [{}, ...edges.map(() => ({ stroke: "transparent", points: { show: false } })), ...lines.map(seriesOf)],
    bands: bands.map(({ colour }, i) => ({ series: [2 * i + 1, 2 * i + 2], fill: colour })),
    ...axesOf(times, axis),
    hooks: { setCursor: [({ cursor }) => read(cursor.idx)] },
  };
  const data = [times, ...edges, ...lines.map(({ values }) => values)];

  const observer = new ResizeObserver(([{ contentRect }]) => {
    const size = { width: Math.floor(contentRect.width), height };
    if (!area.isConnected) {
      observer.disconnect();
      plot?.destroy();
    } else if (plot) plot.setSize(size);
    else if (size.width) plot = new uPlot({ ...options, ...size }, data, area);
  });
  observer.observe(area);

  area.addEventListener("keydown", (event) => {
    const wanted = { ArrowLeft: row - 1, ArrowRight: row + 1, Home: 0, End: dates.length - 1 }[event.key];
    if (!(wanted in dates)) return;
    event.preventDefault();
    caption.ariaLive = "polite";
    plot.setCursor({ left: plot.valToPos(times[wanted], "x"), top: 0 }, false);
    read(wanted);
  });
  read();
  return h("figure", area, caption);
}

/** Lines, each with a `label`, and a legend that reads out their values. */
export function chartWithLegend({ format, legend, ...options }) {
  const readout = (row) => [
    h("span.date", options.dates[row]),
    (legend ?? options.lines).map((line) => key(line, line.label, " ", h("b", format(line.values[row])))),
  ];
  return chart({ ...options, readout });
}

/** One entry of a legend. */
export function key({ colour, dash, fill: area, dots }, ...text) {
  const shape = area ? "box" : dots ? "dot" : dash ? "dashed" : "solid";
  return h("span.key", h(`i.${shape}`, { style: { color: area ?? colour } }), h("span", text));
}

function seriesOf({ values, colour, width = 1.75, dash, fill: area, dots }) {
  // A value between two gaps has no line to show it.
  const alone = values.flatMap((v, i) => (v != null && values[i - 1] == null && values[i + 1] == null ? [i] : []));
  const points = {
    show: Boolean(dots),
    size: dots ?? 5,
    fill: colour,
    filter: dots || area ? null : alone,
  };
  const series = { stroke: colour, width, dash, fill: area, points };
  return dots ? { ...series, paths: () => null } : series;
}

function axesOf(times, { scale = 100, unit = "%", range, whole = false }) {
  const values = (_plot, ticks, _axis, _space, step) => {
    const decimals = [0, 1, 2, 3, 4, 5].find((d) => isWhole(step * scale * 10 ** d)) ?? 6;
    return ticks.map((tick) => number(tick * scale, decimals) + unit);
  };
  const size = (_plot, labels) => 14 + 6.5 * Math.max(3, ...(labels ?? []).map((text) => text.length));
  const incrs = whole ? { incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 1e4, 1e5] } : {};
  // A lone date is given a week on each side.
  const margin = times.length > 1 ? 0 : 7 * DAY;
  const span = () => [times[0] - margin, times.at(-1) + margin];
  // For values that are all zero, uPlot's own choice is 0 to 100.
  const fitted = (_plot, least, most) => (least || most ? uPlot.rangeNum(least, most, 0.1, true) : [0, 1 / scale]);
  return {
    scales: { x: { range: span }, y: { range: range ?? fitted } },
    axes: [
      {
        ...AXIS,
        grid: { show: false },
        size: 26,
        space: 52,
        incrs: TICK_DAYS.map((days) => days * DAY),
        values: dateLabels,
      },
      { ...AXIS, grid: GRID, space: 26, size, values, ...incrs },
    ],
  };
}

const isWhole = (value) => value > 0.5 && Math.abs(value - Math.round(value)) < 1e-6;

function dateLabels(_plot, ticks, _axis, _space, step) {
  const shown =
    step >= 365 * DAY ? { year: "numeric" } : { month: "short", [step >= 30 * DAY ? "year" : "day"]: "numeric" };
  return ticks.map((time) => new Date(1000 * time).toLocaleDateString("en-US", { ...shown, timeZone: "UTC" }));
}
