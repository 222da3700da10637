// Fan charts: one part's recent shares, and then the spread of one or two outlooks.

import { h } from "../dom.js";
import { decimalsFor, percent } from "../format.js";
import { chart, INK, key } from "./chart.js";

export const INTERVALS = { 50: ["0.25", "0.75"], 80: ["0.1", "0.9"], 95: ["0.025", "0.975"] };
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

/** `outlooks` are { label, steps, colour, dash, levels }, all for the same dates. */
export function fanChart(part, past, outlooks) {
  const seen = past.shares.get(part);
  const dates = [...past.dates, ...outlooks[0].steps.map((step) => step.date)];
  // Each fan opens from the last share seen.
  const ahead = (values) => [...seen.map((share, row) => (row === seen.length - 1 ? share : null)), ...values];
  const bands = outlooks.flatMap(({ steps, colour, levels }) =>
    levels.map((level) => {
      const [lower, upper] = [0, 1].map((side) => ahead(steps.map((step) => intervalOf(step, part, level)[side])));
      return { lower, upper, colour: tint(colour) };
    }),
  );
  const lines = [
    { values: [...seen, ...outlooks[0].steps.map(() => null)], colour: INK, width: 1.25 },
    ...outlooks.map(({ steps, colour, dash }) => ({
      values: ahead(steps.map((s) => s.mean[part])),
      colour,
      dash,
    })),
  ];
  const decimals = decimalsFor([outlooks[0].steps[0].mean[part]], 4);
  const readout = (row) => {
    const date = h("span.date", dates[row]);
    const figure = (label, share) => h("span", `${label} `, h("b", percent(share, decimals)));
    if (row < seen.length) return [date, figure("actual", seen[row])];
    const steps = outlooks.map((outlook) => outlook.steps[row - seen.length]);
    const spread = steps.length === 1 && h("span", `95%: ${intervalText(steps[0], part, 95, decimals)}`);
    return [date, steps.map((step, i) => figure(outlooks[i].label, step.mean[part])), spread];
  };
  return chart({ label: `Forecast of ${part}`, dates, lines, bands, readout, height: 190 });
}

export function fanLegend(outlooks) {
  const entries = outlooks.map(({ label, colour, dash, levels }) => [
    key({ colour, dash }, label),
    levels.map((level, i) => key({ fill: tint(colour, levels.length - i) }, `${level}% interval`)),
  ]);
  return h("p.legend", key({ colour: INK }, "actual"), entries);
}
