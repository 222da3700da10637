// A series' backtests, and starting another.

import { call, getAll, seriesPath } from "../api.js";
import { checkbox, field, guarded, horizonInput, numberInput, PRESETS, select } from "../components/forms.js";
import { seriesFrame } from "../components/series-frame.js";
import { empty } from "../components/states.js";
import { h, section, table } from "../dom.js";
import { moment } from "../format.js";
import { driversOf } from "../shares.js";
import { limitList } from "../stress/quantities.js";

const REFITS = [
  ["auto", "When needed"],
  ["every", "At every origin: slow"],
  ["never", "Never: a fixed holdout"],
];

export function backtestsView(signal, name) {
  return seriesFrame(signal, name, "Backtests", async ({ series }) => {
    const backtests = await getAll(`${seriesPath(name)}/backtests`, { signal });
    const row = ({ id, created_at: created, version, verdict, job }) => [
      h("a", { href: `#/series/${name}/backtests/${id}` }, moment(created)),
      `Version ${version}`,
      h("span.wrapped", verdict ?? `Still ${job.status}`),
    ];
    return [
      series.data && startSection(series, signal),
      section(
        "Earlier backtests",
        null,
        backtests.length
          ? h("div.listing", table("Backtests", ["Started", "Data", "Verdict"], backtests.map(row), [1, 2]))
          : empty("None yet."),
      ),
    ];
  });
}

function startSection({ name, model, data, fit }, signal) {
  const outcome = h("div");
  const presets = PRESETS.map(([preset]) => preset).filter(
    (preset) => preset !== "random-walk" || preset === model.preset,
  );
  const boxes = presets.map((value) => h("input", { type: "checkbox", value, checked: value === model.preset }));
  const origins = numberInput(null, 1, 5000, { required: false, placeholder: "Automatic" });
  const [refit, horizon] = [select(REFITS), horizonInput(1)];
  const [amounts, known, limits] = [checkbox(false), checkbox(true), limitList(data.parts)];
  const chosen = () => boxes.filter((box) => box.checked).map((box) => box.value);
  const start = guarded(outcome, async () => {
    // The series' own preset keeps the series' options.
    const own = { ...model, pooled: null }; // A panel's prior has seen the other units' later rows.
    const models = Object.fromEntries(chosen().map((preset) => [preset, preset === model.preset ? own : { preset }]));
    const sizes = { origins: origins.valueAsNumber || null, horizon: horizon.valueAsNumber };
    const scored = {
      limits: limits.values(),
      amounts: amounts.checked || limits.values().some(({ unit }) => unit === "amount"),
    };
    const json = { models, refit: refit.value, ...sizes, ...scored, drivers_known: known.checked };
    const job = await call("POST", `${seriesPath(name)}/backtests`, { json, signal });
    location.hash = `#/series/${name}/backtests/${job.id}`;
  });
  const needOne = () => boxes[0].setCustomValidity(chosen().length ? "" : "Choose at least one model.");
  return section(
    "New backtest",
    "Each of the last rows is forecast from the rows before it alone. The baselines always take part.",
    h(
      "form",
      { onsubmit: start, onchange: needOne },
      h(
        "fieldset.choices",
        h("legend", "Models"),
        boxes.map((box) => h("label", box, box.value)),
      ),
      h("div.actions", field("Rows to forecast", origins), field("Steps ahead", horizon), field("Refit", refit)),
      h(
        "div.choices",
        h("label", amounts, "Score amounts too"),
        driversOf(fit).length > 0 && h("label", known, "Take the drivers’ later values as known"),
      ),
      limits.list,
      h("div.actions", h("button.primary", "Run backtest"), limits.more),
    ),
    outcome,
  );
}
