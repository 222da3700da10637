// A scenario: set shocks, see them beside the baseline, and download the paths.

import { call, download } from "../api.js";
import { COLOURS } from "../components/chart.js";
import { fanChart, fanLegend, intervalText } from "../components/fans.js";
import {
  actionButton,
  field,
  guarded,
  horizonInput,
  numberInput,
  select,
} from "../components/forms.js";
import { fewOrAll, panels } from "../components/parts.js";
import { seriesFrame } from "../components/series-frame.js";
import { empty, warnings } from "../components/states.js";
import { fill, h, section, table } from "../dom.js";
import { count, decimalsFor, percent, signed } from "../format.js";
import { recentRows, seriesHorizon } from "../shares.js";

const FORMATS = [
  ["csv", "CSV"],
  ["parquet", "Parquet"],
  ["json", "JSON"],
];

export function scenarioView(signal, name) {
  return seriesFrame(signal, name, "Scenario", ({ series, history }) => {
    if (!series.fit) {
      return h(
        "div.card",
        empty(
          "A scenario starts from a fit, and this series has none yet.",
          h("a", { href: `#/series/${name}` }, "Fit it first"),
        ),
      );
    }
    const path = `/v1/fits/${series.fit.id}/simulations`;
    const result = h("div");
    const shocks = shockList(history.parts);
    const inputs = {
      volatility: numberInput(1, 0.01, 100, { step: "any" }),
      horizon: horizonInput(seriesHorizon(series)),
      paths: numberInput(1000, 1, 1_000_000),
      seed: numberInput(1, 0, 2 ** 32 - 1),
    };
    const run = guarded(result, async () => {
      const { volatility, ...sizes } = Object.fromEntries(
        Object.entries(inputs).map(([key, input]) => [key, input.valueAsNumber]),
      );
      const request = { ...sizes, scenario: { shocks: shocks.values(), volatility } };
      fill(result, h("p.loading", { role: "status" }, "Simulating…"));
      const summary = await call("POST", `${path}/summary`, { json: request, signal });
      fill(result, comparison(summary, history), pathsSection(name, path, request));
    });
    const settings = h(
      "div.actions",
      field("Volatility, times", inputs.volatility),
      field("Steps ahead", inputs.horizon),
      field("Paths", inputs.paths),
      field("Seed", inputs.seed),
      h("button.primary", "Run scenario"),
    );
    const note =
      "A shock of −20% takes a fifth off a part’s share. The other parts make room in proportion, and the model carries it on.";
    fill(result, h("div.card", empty("Run the scenario to see it beside the baseline.")));
    return [
      section("Shocks", note, h("form", { onsubmit: run }, shocks.element, settings)),
      result,
    ];
  });
}

function shockList(parts) {
  const rows = new Map();
  const list = h("div");
  const more = h("button", { type: "button", onclick: () => add().focus() }, "Add a shock");
  function add() {
    const [part, change, step] = [
      select(parts),
      numberInput(-20, -99.99, 1e8, { step: "any" }),
      horizonInput(1),
    ];
    const remove = () => {
      rows.delete(row);
      row.remove();
      more.focus();
    };
    const row = h(
      "div.actions",
      field("Part", part),
      field("Change, %", change),
      field("At step", step),
      h("button", { type: "button", onclick: remove }, "Remove"),
    );
    rows.set(row, () => ({
      part: part.value,
      change: change.valueAsNumber / 100,
      step: step.valueAsNumber,
    }));
    list.append(row);
    return part;
  }
  add();
  return {
    element: [list, h("div.actions", more)],
    values: () => [...rows.values()].map((read) => read()),
  };
}

function comparison(
  { parts, origin, paths, baseline, scenario, difference, warnings: notices },
  history,
) {
  const [without, shocked, change] = [baseline.steps, scenario.steps, difference].map((steps) =>
    steps.at(-1),
  );
  const outlooks = [
    { label: "baseline", steps: baseline.steps, colour: COLOURS[0], dash: [5, 4], levels: [95] },
    { label: "scenario", steps: scenario.steps, colour: COLOURS[5], levels: [95] },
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
      [
        "Part",
        "Baseline",
        "Scenario",
        "Difference",
        "Scenario’s 95% interval",
        "Mean of lowest 5%",
      ],
      rows,
    );
  };
  return [
    origin < history.dates.at(-1) &&
      h(
        "p.notice",
        `Paths start from the fit’s last row, ${origin}. Refit to start from ${history.dates.at(-1)}.`,
      ),
    warnings(notices),
    section(
      "Scenario beside the baseline",
      `${count(paths, "path")} of each. Both use the same random numbers, so they differ by the scenario alone.`,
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

function pathsSection(name, path, request) {
  const [format, outcome] = [select(FORMATS), h("div")];
  const button = (label, json) =>
    actionButton(`Download ${label} paths`, outcome, () =>
      download(`${name}-${label}.${format.value}`, "POST", path, {
        json,
        query: { format: format.value },
      }),
    );
  return section(
    "Paths",
    "The very paths shown above, with one row for each path and step.",
    h(
      "div.actions",
      field("Format", format),
      button("scenario", request),
      button("baseline", { ...request, scenario: null }),
    ),
    outcome,
  );
}
