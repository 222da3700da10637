// Fan charts: one quantity's recent values, and then the spread of one or two outlooks.

import { h } from "../dom.js";
import { AMOUNTS, decimalsFor, percent, SHARES } from "../format.js";
import { chart, INK, key } from "./chart.js";
import { panels } from "./parts.js";

export const INTERVALS = { 50: ["0.25", "0.75"], 80: ["0.1", "0.9"], 90: ["0.05", "0.95"], 95: ["0.025", "0.975"] };
const BAND_OPACITY = 0.16;

export const intervalOf = (step, part, level) => INTERVALS[level].map((p) => step.quantiles[p][part]);

export const intervalText = (step, part, level, decimals) =>
  intervalOf(step, part, level)
    .map((share) => percent(share, decimals))
    .join(" – ");

/** The colour of `layers` bands lying on each other. */
export function tint(colour, layers = 1) {
  return colour + Math.round(255 * (1 - (1 - BAND_OPACITY) ** layers)).toString(16);
}

export const BOUND = { colour: "#a32d16", dash: [2, 3], width: 1.25 };

/** One part's { mean, quantiles }, from those of all parts. */
export const ofPart = ({ mean, quantiles }, part) => ({
  mean: mean[part],
  quantiles: Object.fromEntries(Object.entries(quantiles).map(([p, values]) => [p, values[part]])),
});

export function spanText({ quantiles }, level, format) {
  const ends = INTERVALS[level].map((p) => format(quantiles[p]));
  return ends.join(/^[+−]/.test(ends[0]) ? " to " : " – "); // A dash beside a sign would be misread.
}

/**
 * `past` is { dates, values }. `outlooks` are { label, steps, colour, dash, levels }, all for the same dates,
 * and `pick(step)` gives a step's { mean, quantiles }. `bounds` are drawn as level lines.
 */
export function fanChart({ label, past, outlooks, pick, measure, bounds = [], height = 190 }) {
  const seen = past.values;
  const dates = [...past.dates, ...outlooks[0].steps.map((step) => step.date)];
  const points = outlooks.map(({ steps }) => steps.map(pick));
  // Each fan opens from the last value seen.
  const ahead = (values) => [
    ...seen.map((value, row) => (row === seen.length - 1 ? value : null)),
    ...values.map((value) => value ?? null),
  ];
  const bands = outlooks.flatMap(({ colour, levels }, i) =>
    levels.map((level) => {
      const [lower, upper] = INTERVALS[level].map((p) => ahead(points[i].map(({ quantiles }) => quantiles[p])));
      return { lower, upper, colour: tint(colour) };
    }),
  );
  const lines = [
    ...bounds.map((bound) => ({ ...BOUND, values: dates.map(() => bound) })),
    { values: [...seen, ...points[0].map(() => null)], colour: INK, width: 1.25 },
    ...outlooks.map(({ colour, dash }, i) => ({ values: ahead(points[i].map(({ mean }) => mean)), colour, dash })),
  ];
  const decimals = decimalsFor([Math.abs(points[0].at(-1).mean)], 4);
  const format = (value) => measure.format(value, decimals);
  const readout = (row) => {
    const date = h("span.date", dates[row]);
    const figure = (name, value) => h("span", `${name} `, h("b", format(value)));
    if (row < seen.length) return [date, figure("actual", seen[row])];
    const here = points.map((own) => own[row - seen.length]);
    const level = outlooks[0].levels.at(-1);
    const spread = here.length === 1 && level && h("span", `${level}%: ${spanText(here[0], level, format)}`);
    return [date, here.map(({ mean }, i) => figure(outlooks[i].label, mean)), spread];
  };
  return chart({ label, dates, lines, bands, readout, height, scale: measure.scale, unit: measure.unit });
}

/** A fan for each part's share or, with `amounts`, for its amount and for the total. */
export function fansByPart(parts, past, outlooks, amounts) {
  const fan = (label, values, pick) =>
    fanChart({ label, past: { dates: past.dates, values }, outlooks, pick, measure: amounts ? AMOUNTS : SHARES });
  const chartOf = (part) =>
    amounts
      ? fan(`Amount of ${part}`, past.amounts.get(part), (step) => ofPart(step.amounts, part))
      : fan(`Forecast of ${part}`, past.shares.get(part), (step) => ofPart(step, part));
  const hasTotal = amounts && outlooks.every(({ steps }) => steps[0].total);
  return [
    fanLegend(outlooks),
    hasTotal &&
      h(
        "div.whole",
        h("h3", "Total"),
        fan("Total amount", past.totals, (step) => step.total),
      ),
    panels(parts, (part) => outlooks[0].steps[0].mean[part], chartOf),
  ];
}

export function fanLegend(outlooks, { past = "actual", more } = {}) {
  const entries = outlooks.map(({ label, colour, dash, levels }) => [
    key({ colour, dash }, label),
    levels.map((level, i) => key({ fill: tint(colour, levels.length - i) }, `${level}% interval`)),
  ]);
  return h("p.legend", past && key({ colour: INK }, past), entries, more);
}
