// A scenario beside its baseline.

import { h, section, table } from "../dom.js";
import { count, decimalsFor, percent, signed } from "../format.js";
import { recentRows } from "../shares.js";
import { COLOURS } from "./chart.js";
import { fanChart, fanLegend, intervalText } from "./fans.js";
import { fewOrAll, panels } from "./parts.js";
import { warnings } from "./states.js";

export function comparison({ parts, origin, paths, baseline, scenario, difference, warnings: notices }, history) {
  const [without, shocked, change] = [baseline.steps, scenario.steps, difference].map((steps) => steps.at(-1));
  const outlooks = [
    { label: "baseline", steps: baseline.steps, colour: COLOURS[0], dash: [5, 4], levels: [] },
    { label: "scenario", steps: scenario.steps, colour: COLOURS[5], levels: [50, 80, 95] },
  ];
  const sizeOf = (part) => Math.max(without.mean[part], shocked.mean[part]);
  const past = recentRows(history, origin, baseline.steps.length);
  const atEnd = (shown) => {
    const decimals = decimalsFor(shown.map(sizeOf));
    const rows = shown.map((part) => [
      part,
      percent(without.mean[part], decimals),
      h("b", percent(shocked.mean[part], decimals)),
      signed(100 * change.mean[part], decimals),
      intervalText(shocked, part, 95, decimals),
      percent(shocked.expected_shortfall.lower[part], decimals),
    ]);
    return table(
      "At the last step",
      ["Part", "Baseline", "Scenario", "Difference", "Scenario’s 95% interval", "Mean of lowest 5%"],
      rows,
    );
  };
  return [
    origin < history.dates.at(-1) &&
      h("p.notice", `Paths start from ${origin}. The series has rows to ${history.dates.at(-1)}.`),
    warnings(notices),
    section(
      "Scenario beside the baseline",
      `${count(paths, "path")} of each. The bands are the scenario’s.`,
      fanLegend(outlooks),
      panels(parts, sizeOf, (part) => fanChart(part, past, outlooks)),
    ),
    section(
      "At the last step",
      `Mean shares on ${shocked.date}. Differences are in percentage points.`,
      fewOrAll(parts, sizeOf, atEnd),
    ),
  ];
}
