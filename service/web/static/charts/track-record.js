// A series' past one-step forecasts against what happened.

import { h, section } from "../dom.js";
import { count, decimalsFor, percent } from "../format.js";
import { chart, COLOURS, INK, key } from "./chart.js";
import { intervalOf, intervalText, tint } from "./fans.js";
import { panels } from "./parts.js";
import { empty } from "../components/states.js";

const TITLE = "Past forecasts";
const MEAN = { colour: COLOURS[0] };
const ACTUAL = { colour: INK, dots: 5 };

/** `scores` come newest first. */
export function trackRecord(scores, parts) {
  if (!scores.length) {
    return section(
      TITLE,
      null,
      empty("None has been scored yet. Soon after a new row arrives, it is set against its forecast here."),
    );
  }
  const pits = scores.flatMap((score) => Object.values(score.pit));
  const inside = pits.filter((pit) => Math.abs(pit - 0.5) <= 0.475).length;
  const rows = scores.toReversed();
  return section(
    TITLE,
    `Over the last ${count(scores.length, "row")}, ${inside} of ${pits.length} actual shares ` +
      `(${percent(inside / pits.length, 1)}) fell inside the 95% interval forecast one step before.`,
    h("p.legend", key(ACTUAL, "actual"), key(MEAN, "mean"), key({ fill: tint(MEAN.colour) }, "95% interval")),
    panels(
      parts,
      (part) => scores[0].mean[part],
      (part) => recordChart(part, rows),
    ),
  );
}

function recordChart(part, rows) {
  const column = (valueOf) => rows.map(valueOf).map((value) => (Number.isFinite(value) ? value : null));
  const [lower, upper] = [0, 1].map((side) => column((row) => intervalOf(row, part, 95)[side]));
  const [mean, actual] = [column((row) => row.mean[part]), column((row) => row.actual[part])];
  const decimals = decimalsFor([mean.at(-1)], 4);
  const readout = (i) => [
    h("span.date", rows[i].date),
    h("span", "actual ", h("b", percent(actual[i], decimals))),
    h("span", `95%: ${intervalText(rows[i], part, 95, decimals)}`),
  ];
  // One date gives a band no width, so its ends are marked instead.
  const ends = rows.length > 1 ? [] : [lower, upper].map((values) => ({ values, colour: tint(MEAN.colour, 3) }));
  return chart({
    label: `Past forecasts of ${part}`,
    dates: rows.map((row) => row.date),
    bands: [{ lower, upper, colour: tint(MEAN.colour) }],
    lines: [...ends, { ...MEAN, values: mean }, { ...ACTUAL, values: actual }],
    readout,
    height: 170,
  });
}
