// A scenario: set shocks, see them beside the baseline, and download the paths.

import { call, download } from "../api.js";
import { comparison } from "../components/comparison.js";
import { actionButton, field, guarded, horizonInput, numberInput, select, sheetButtons } from "../components/forms.js";
import { shockList } from "../components/scenario-rows.js";
import { seriesFrame } from "../components/series-frame.js";
import { empty } from "../components/states.js";
import { fill, h, section } from "../dom.js";
import { seriesHorizon } from "../shares.js";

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
    const shocks = shockList(history.parts, 1);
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
    return [section("Shocks", note, h("form", { onsubmit: run }, shocks.element, settings)), result];
  });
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
    "The very paths shown above, with one row for each path and step, or their summary.",
    h(
      "div.actions",
      field("Format", format),
      button("scenario", request),
      button("baseline", { ...request, scenario: null }),
    ),
    sheetButtons(`${name}-scenario`, { path: `${path}/summary`, json: request }),
    outcome,
  );
}
