// A series' stored stress tests, and building another.

import { call, getAll, seriesPath } from "../api.js";
import { field, guarded, horizonInput, numberInput } from "../components/forms.js";
import { conditionList, limitList, shockList } from "../components/scenario-rows.js";
import { seriesFrame } from "../components/series-frame.js";
import { empty } from "../components/states.js";
import { h, section, table } from "../dom.js";
import { moment } from "../format.js";
import { seriesHorizon } from "../shares.js";

export function stressTestsView(signal, name) {
  return seriesFrame(signal, name, "Stress tests", async ({ series, history }) => {
    const runs = await getAll(`${seriesPath(name)}/stress-tests`, { signal });
    const row = ({ id, created_at: created, version, request, job }) => [
      h("a", { href: `#/series/${name}/stress-tests/${id}` }, moment(created)),
      `Version ${version}`,
      h("span.wrapped", Object.keys(request.scenarios).join(", "), job && ` (still ${job.status})`),
    ];
    const unfitted = empty(
      "A stress test starts from a fit, and this series has none yet.",
      h("a", { href: `#/series/${name}` }, "Fit it first"),
    );
    const listing = table("Stress tests", ["Started", "Data", "Scenarios"], runs.map(row), [1, 2]);
    return [
      series.fit ? startSection(series, history.parts, signal) : h("div.card", unfitted),
      section("Earlier runs", null, runs.length ? h("div.listing", listing) : empty("None yet.")),
    ];
  });
}

function startSection(series, parts, signal) {
  const outcome = h("div");
  const [label, horizon, paths, volatility, amounts] = [
    h("input", { required: true, maxlength: 100, value: "stress" }),
    horizonInput(seriesHorizon(series)),
    numberInput(2000, 1, 1_000_000),
    numberInput(1, 0.01, 100, { step: "any" }),
    h("input", { type: "checkbox" }),
  ];
  const [conditions, shocks, limits] = [conditionList(parts, horizon), shockList(parts), limitList(parts)];
  const start = guarded(outcome, async () => {
    const scenario = {
      conditions: conditions.values(),
      shocks: shocks.values(),
      volatility: volatility.valueAsNumber,
    };
    const named = [...scenario.conditions, ...limits.values()];
    const json = {
      horizon: horizon.valueAsNumber,
      paths: paths.valueAsNumber,
      amounts: amounts.checked || named.some(({ unit }) => unit === "amount"),
      limits: limits.values(),
      scenarios: { [label.value]: scenario },
    };
    const job = await call("POST", `${seriesPath(series.name)}/stress-tests`, { json, signal });
    location.hash = `#/series/${series.name}/stress-tests/${job.id}`;
  });
  const group = (title, note, list) =>
    h("div.group", { role: "group", "aria-label": title }, h("h3", title), h("p.note", note), list.element);
  return section(
    "New stress test",
    "It starts from the newest row, and is kept with its fit and data.",
    h(
      "form",
      { onsubmit: start },
      h(
        "div.actions",
        field("Name", label),
        field("Steps ahead", horizon),
        field("Paths", paths),
        field("Volatility, times", volatility),
      ),
      h("div.choices", h("label", amounts, "Forecast amounts too")),
      group("Conditions", "What turns out true. Earlier steps and the other parts adjust.", conditions),
      group("Shocks", "What is done to a part. Nothing changes before its step.", shocks),
      group("Limits", "What must not be crossed.", limits),
      h("div.actions", h("button.primary", "Run stress test")),
    ),
    outcome,
  );
}
